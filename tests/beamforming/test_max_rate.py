import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import approx_fprime, brentq

from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.max_rate import Coordinates, Goal, Lagrangian, assess, solve
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import pose
from squintless._channel.array import Band
from squintless._random import complex_normal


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


@pytest.mark.parametrize("reach", [False, True])
@pytest.mark.parametrize("move_phases", [False, True])
def test_gradient_matches_finite_differences(reach, move_phases):
    goal, start = posed(0, [-30, 5, 40], rf_chains=3)
    coordinates = Coordinates(start, move_phases)
    lagrangian = Lagrangian(goal, np.array([2.0, 0.0, 2.5]), coordinates, reach)
    lagrangian.multipliers = np.array([0.7, 0.0, 0.2])
    point = coordinates.start + 0.1 * np.random.default_rng(0).normal(size=len(coordinates.start))
    numerical = approx_fprime(point, lambda x: lagrangian(x)[0], 1e-7)
    np.testing.assert_allclose(lagrangian(point)[1], numerical, atol=1e-5)


@pytest.mark.parametrize("snr_db", [-40, -5, 5, 40])
@pytest.mark.parametrize("streams", [1, 2, 3])
def test_without_targets_it_is_water_filling(snr_db, streams):
    goal, start = posed(1, [], streams=streams, snr_db=snr_db)
    expected = []
    for modes in np.linalg.svd(goal.channel, compute_uv=False)[:, :streams] ** 2:
        level = brentq(lambda x, m=modes: np.maximum(x - 1 / m, 0).sum() - 1, 0, 1e9)
        expected.append(np.log(np.maximum(level * modes, 1)).sum())
    found = solve(goal, np.empty(0), start, np.empty(0), move_phases=False)
    assert found.rate == pytest.approx(np.mean(expected), rel=1e-7)


@pytest.mark.parametrize(
    ("seed", "rf_chains", "receive", "snr_db"),
    [(0, 4, 3, 0), (1, 4, 2, 20), (2, 4, 1, -15), (3, 3, 3, 5)],
)
def test_rate_equals_a_convex_solvers(seed, rf_chains, receive, snr_db):
    goal, start = posed(seed, [-30, 20], rf_chains=rf_chains, receive=receive, snr_db=snr_db)
    floors = assess(goal, start, np.zeros(2)).gains
    rate, gains, powers = covariance_program(goal, start.analog)
    held = gains >= floors
    optimum = cp.Problem(cp.Maximize(rate), [held, *powers]).solve("CLARABEL")
    found = solve(goal, floors, start, np.zeros(2), move_phases=False)
    assert (found.gains >= floors).all()
    assert found.rate == pytest.approx(optimum, rel=3e-4)
    np.testing.assert_allclose(found.prices, held.dual_value, rtol=0.02, atol=1e-4)


def test_reach_equals_a_convex_solvers():
    goal, start = posed(0, [-30, 0, 20])
    floors, share = np.array([4.0, 2.0, 3.0]), cp.Variable()
    _, gains, powers = covariance_program(goal, start.analog)
    optimum = cp.Problem(cp.Maximize(share), [gains >= share * floors, *powers]).solve("CLARABEL")
    found = solve(goal, floors, start, np.zeros(3), move_phases=False, reach=True)
    assert (found.gains / floors).min() == pytest.approx(optimum, rel=1e-4)


def test_one_rf_chain_and_one_subcarrier_is_equal_gain_transmission():
    channel = complex_normal(np.random.default_rng(0), (1, 1, 6))
    problem = pose(channel, np.ones(1), [50], streams=1, tradeoff=0)
    start = design_hybrid(problem, np.arange(6), Solver(1))
    found = solve(Goal.of(problem, 0), np.zeros(1), start, np.zeros(1), move_phases=True)
    assert found.rate == pytest.approx(np.log1p(np.abs(channel).sum() ** 2 / 6), rel=1e-6)
