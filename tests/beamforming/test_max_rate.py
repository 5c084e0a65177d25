from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import approx_fprime, brentq

from squintless._beamforming import compiled_landscape, landscape
from squintless._beamforming.goal import Goal, unit_beams
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.limits import GRID, MAIN, SIDE, Limits, Watch
from squintless._beamforming.max_rate import Optimiser
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import pose
from squintless._beamforming.sectors import Sector
from squintless._beamforming.wiring import blocks
from squintless._channel.array import Band
from squintless._channel.geometry import Geometry, far_targets
from squintless._kernels import descent
from squintless._random import complex_normal

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def posed(seed, targets_deg, *, rf_chains=4, streams=3, receive=3, snr_db=0):
    channel = complex_normal(np.random.default_rng(seed), (2, receive, 4))
    problem = pose(channel, Band(1, 0.2, 2).ratios, targets_deg, streams=streams, tradeoff=0.4)
    return Goal.of(problem, snr_db), design_hybrid(problem, np.arange(4), Solver(rf_chains))


def covariance_program(goal, analog):
    """The rate, the gains and the power constraints, over each subcarrier's covariance."""
    basis = np.linalg.qr(analog)[0]
    covariances = [cp.Variable((basis.shape[1],) * 2, hermitian=True) for _ in goal.channel]
    rate = gains = 0
    for h, b, c in zip(goal.channel @ basis, goal.toward @ basis, covariances, strict=True):
        rate += cp.log_det(cp.hermitian_wrap(np.eye(len(h)) + h @ c @ h.conj().T)) / 2
        gains += cp.real(cp.diag(b @ c @ b.conj().T)) / 2
    powers = [cp.real(cp.trace(c)) == 1 for c in covariances]
    return rate, gains, [*powers, *(c >> 0 for c in covariances)]


@pytest.fixture(params=[True, False], ids=["kernel", "twin"])
def solve(request):
    def climb(goal, floors, start, move_phases=False, **options):
        elements, streams = start.precoder.shape[1:]
        unit = 1.0 if options.get("reach") else goal.rate_unit(elements, streams)
        optimiser = Optimiser(goal, floors, unit, compiled=request.param, **options)
        given = optimiser.assess(antennas := np.arange(elements), start)
        return optimiser.solve(antennas, start.analog, given.beams, given, move_phases=move_phases)

    return climb


def everything_at_once(users, modes, hardware, steps):
    """A goal with two polarisations, floors, a sector and sidelobes, and a start for it."""
    rng, geometry, ratios = (
        np.random.default_rng(0),
        Geometry.grid(2, 3, polarizations=2),
        Band(1, 0.2, 11).ratios,
    )
    channel = complex_normal(rng, (11, users * modes, 12))
    problem = pose(
        channel, ratios, far_targets([-30, 40]), streams=1, tradeoff=1, geometry=geometry
    )
    watch = sum(
        (Watch.of(far_targets([angle]), kind) for angle, kind in ((5, MAIN), (70, SIDE))),
        Watch.of(far_targets([10, 15]), GRID),
    )
    goal = Goal.of(replace(problem, channel=channel), 3, 1 + np.arange(users)).watching(
        watch.points
    )
    limits = Limits(geometry, ratios, sector_gain=0.1, sidelobe_share=0.2)
    terms = Optimiser(goal, np.array([2.0, 0.0]), 1.7, limits).terms(10, watch, 1)
    analog = None if hardware == "digital" else Solver(5).start(10)
    analog = analog * blocks(10, 5) if hardware == "partial" else analog
    effort = descent.Effort(1, steps, 1e-12, -np.inf)
    ascent = landscape.Ascent(
        goal,
        terms._replace(slack_price=3.0),
        effort,
        1.7,
        analog,
        hardware in ("turning", "partial"),
    )
    starts = complex_normal(rng, (2, 11, 10 if analog is None else 5, 2 * users))
    return (
        ascent,
        np.array([np.arange(10), np.arange(2, 12)]),
        starts,
        rng.random(6) * abs(terms.sign),
    )


EVERY_FORM = pytest.mark.parametrize(
    ("users", "modes", "hardware"),
    [(1, 3, "digital"), (2, 1, "digital"), (2, 5, "fixed"), (1, 1, "turning"), (2, 3, "partial")],
)


@EVERY_FORM
def test_gradient_matches_finite_differences(users, modes, hardware):
    ascent, subarrays, starts, multipliers = everything_at_once(users, modes, hardware, 0)
    model = landscape.Landscape(ascent, subarrays[0], starts[0].shape)
    memory = landscape.new_memory(np.zeros((2, model.size)), len(multipliers))
    memory.multipliers[:] = multipliers
    point, *ways = np.random.default_rng(1).normal(size=(6, model.size))

    def lagrangian(steps):
        memory.vectors[0] = point + steps @ ways
        return descent.evaluate(model, ascent.terms, 30.0, memory, 0)

    numerical = approx_fprime(np.zeros(5), lagrangian, 1e-7)
    lagrangian(np.zeros(5))
    np.testing.assert_allclose(ways @ memory.vectors[1], numerical, atol=1e-4)
    assert descent.press(ascent.terms, 30.0, memory)[1] > 0


@EVERY_FORM
def test_the_kernel_takes_the_steps_of_its_twin(users, modes, hardware):
    given = everything_at_once(users, modes, hardware, 10)
    found, expected = compiled_landscape.climb_each(*given), landscape.climb_each(*given)
    assert (found.outcomes[:, 3] == 10).all()
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("snr_db", [-40, -5, 5, 40])
@pytest.mark.parametrize("streams", [1, 2, 3])
def test_without_targets_it_is_water_filling(solve, snr_db, streams):
    goal, start = posed(1, [], streams=streams, snr_db=snr_db)
    expected = []
    for modes in np.linalg.svd(goal.channel, compute_uv=False)[:, :streams] ** 2:
        level = brentq(lambda x, m=modes: np.maximum(x - 1 / m, 0).sum() - 1, 0, 1e9)
        expected.append(np.log(np.maximum(level * modes, 1)).sum())
    found = solve(goal, np.empty(0), start)
    assert found.rate == pytest.approx(np.mean(expected), rel=1e-7)


@pytest.mark.parametrize(
    ("seed", "rf_chains", "receive", "snr_db"),
    [(0, 4, 3, 0), (1, 4, 2, 20), (2, 4, 1, -15), (3, 3, 3, 5)],
)
def test_rate_equals_a_convex_solvers(solve, seed, rf_chains, receive, snr_db):
    goal, start = posed(seed, [-30, 20], rf_chains=rf_chains, receive=receive, snr_db=snr_db)
    floors = goal.gains(unit_beams(start.precoder))[0]
    rate, gains, powers = covariance_program(goal, start.analog)
    held = gains >= floors
    optimum = cp.Problem(cp.Maximize(rate), [held, *powers]).solve("CLARABEL")
    found = solve(goal, floors, start)
    assert (found.gains >= floors).all()
    assert found.rate == pytest.approx(optimum, rel=3e-4)
    prices = goal.rate_unit(4, 3) * found.multipliers / (2 * np.sqrt(4 * found.gains))
    np.testing.assert_allclose(prices, held.dual_value, rtol=0.02, atol=1e-4)


@pytest.mark.parametrize(("ceiling", "floor"), [(0.1, 0), (1e-3, 0), (0.05, 1.5)])
def test_rate_beside_a_quiet_sector_equals_a_convex_solvers(solve, ceiling, floor):
    goal, start = posed(4, [-30])
    limits = Limits(goal.geometry, goal.ratios, (Sector((20, 45)),), ceiling)
    dense = goal.watching(far_targets(np.linspace(20, 45, 51)))
    rate, gains, powers = covariance_program(dense, start.analog)
    held = [gains[0] >= floor, gains[1:] / ceiling <= 1]
    optimum = cp.Problem(cp.Maximize(rate), [*held, *powers]).solve("CLARABEL")
    found = solve(goal, np.array([floor]), start, limits=limits)
    assert found.gains >= floor
    assert dense.gains(found.beams)[0][1:].max() <= ceiling
    assert found.rate == pytest.approx(optimum, rel=1e-3)


def test_a_ceiling_out_of_reach_is_passed_as_little_as_a_convex_solver_must(solve):
    goal, start = posed(4, [10])
    limits = Limits(goal.geometry, goal.ratios, (Sector((20, 45)),), 0.01)
    _, gains, powers = covariance_program(
        goal.watching(far_targets(np.linspace(20, 45, 51))), start.analog
    )
    least = cp.Problem(cp.Minimize(cp.max(gains[1:])), [gains[0] >= 3, *powers]).solve("CLARABEL")
    found = solve(goal, np.array([3.0]), start, limits=limits)
    assert found.gains >= 3
    assert found.excess_db == pytest.approx(10 * np.log10(least / 0.01), abs=0.05)


def test_reach_equals_a_convex_solvers(solve):
    goal, start = posed(0, [-30, 0, 20])
    floors, share = np.array([4.0, 2.0, 3.0]), cp.Variable()
    _, gains, powers = covariance_program(goal, start.analog)
    optimum = cp.Problem(cp.Maximize(share), [gains >= share * floors, *powers]).solve("CLARABEL")
    found = solve(replace(goal, channel=0 * goal.channel), floors, start, reach=True)
    assert (found.gains / floors).min() == pytest.approx(optimum, rel=1e-4)


def test_one_rf_chain_and_one_subcarrier_is_equal_gain_transmission(solve):
    channel = complex_normal(np.random.default_rng(0), (1, 1, 6))
    problem = pose(channel, np.ones(1), [50], streams=1, tradeoff=0)
    start = design_hybrid(problem, np.arange(6), Solver(1))
    found = solve(Goal.of(problem, 0), np.zeros(1), start, move_phases=True)
    assert found.rate == pytest.approx(np.log1p(np.abs(channel).sum() ** 2 / 6), rel=1e-6)
