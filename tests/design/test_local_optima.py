"""Where an ascent can stop short: users to drop, idle streams, and more hardware."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from cases import line_problem

import squintless
from benchmarks import references
from squintless._beamforming.allocation import scheduled_zero_forcing
from squintless._beamforming.measures import user_rates
from squintless._beamforming.precoder import Hybrid, dft_analog
from squintless._design.constraints import GainFloors
from squintless._design.max_rate.optimiser import Optimiser
from squintless._design.max_rate.restarts import restarts
from squintless._design.tuning import TUNING
from squintless._random import complex_normal

pytestmark = pytest.mark.filterwarnings(
    "ignore:On .* links the channel supports", "ignore:Solution may be"
)

FLOORS = {"targets": [-20, 10, 35], "min_target_gain_db": 0}


def design(made, **options):
    return squintless.design(made, select=8, group_size=4, method="max-rate", **options)


def drops(made, users):
    links = made.channel.values
    links = links / np.sqrt((abs(links) ** 2).mean(axis=(1, 2, 3), keepdims=True))
    return np.array([np.concatenate(drop, axis=1) for drop in np.split(links, len(links) // users)])


@pytest.mark.parametrize(("users", "snr_db"), [(8, 30), (8, 10), (4, 30)])
def test_no_set_of_users_does_better_by_zero_forcing(users, snr_db):
    made = squintless.simulate(trials=6 * users, receive_antennas=1)
    result = design(made, users=users, snr_db=snr_db)
    for h, q, rate in zip(
        drops(made, users), result.antenna.values, result.spectral_efficiency, strict=True
    ):
        assert rate >= references.scheduled_zero_forcing(h[..., q], snr_db) * (1 - 1e-6)


def test_the_beam_search_finds_the_best_sets_in_order():
    """At a high SNR, a set's rate is that of plain zero forcing at equal power."""
    channel = 1e4 * complex_normal(np.random.default_rng(0), (1, 5, 3))
    weights = np.arange(3, 8) / 5
    rates = {}
    for users in map(list, (some for n in (1, 2, 3) for some in combinations(range(5), n))):
        powers = (abs(np.linalg.pinv(channel[0, users])) ** 2).sum(axis=0)
        rates[tuple(users)] = weights[users] @ np.log1p(1 / (len(users) * powers))
    found = scheduled_zero_forcing(channel, weights, 5, width=10, count=3)[:, 0]
    served = [tuple(np.flatnonzero(abs(beams).sum(axis=0))) for beams in found]
    assert served == sorted(rates, key=rates.get, reverse=True)[:3]


@pytest.mark.parametrize("streams", [2, 3])
def test_a_design_with_an_idle_stream_fails_the_check_and_the_optimum_passes(streams):
    channel = complex_normal(np.random.default_rng(0), (2, 3, 4))
    problem = line_problem(channel, np.ones(2), [], 4, streams=streams, snr_db=10)
    optimiser, antennas = Optimiser.of(problem, GainFloors(np.empty(0))), np.arange(4)
    strongest = np.linalg.svd(channel)[2].conj().mT[..., :streams] * np.eye(streams)[0]
    stuck = optimiser.assess(antennas, Hybrid(dft_analog(4), dft_analog(4).conj().T @ strongest))
    (beams,) = restarts(optimiser, stuck)
    assert (np.linalg.svd(beams, compute_uv=False)[:, 1] > 0.1).any()
    best = optimiser.solve(antennas, None, beams, stuck)
    assert best.value / np.log(2) == pytest.approx(references.water_filling(channel, streams, 10))
    assert not list(restarts(optimiser, best))


def convex_optimum(channel, antennas, ratios):
    sector, targets = (
        references.toward(antennas, a, ratios) for a in (np.linspace(45, 60, 46), FLOORS["targets"])
    )
    rate = quiet = lit = 0
    constraints = []
    for h, away, toward in zip(channel[..., antennas], sector, targets, strict=True):
        q = cp.Variable((8, 8), hermitian=True)
        rate += cp.log_det(cp.hermitian_wrap(np.eye(3) + h @ q @ h.conj().T)) / np.log(2) / 4
        quiet += cp.real(cp.sum(cp.multiply(away @ q, away.conj()), axis=1)) / 4
        lit += cp.real(cp.sum(cp.multiply(toward @ q, toward.conj()), axis=1)) / 4
        constraints += [q >> 0, cp.real(cp.trace(q)) == 1]
    program = cp.Problem(cp.Maximize(rate), [100 * quiet <= 1, lit >= 1, *constraints])
    return program.solve("SCS", eps=1e-5)


def test_the_convex_case_is_optimal_after_a_start_that_was_out_of_reach():
    made = squintless.simulate(trials=24, seed=2, subcarriers=4, receive_antennas=3)
    result = design(made, avoid="45..60", avoid_gain_db=-20, **FLOORS)
    ratios = result.frequency_hz.values / result.carrier_hz
    for link in (0, 1, 2):
        optimum = convex_optimum(drops(made, 1)[link], result.antenna.values[link], ratios)
        assert result.spectral_efficiency[link] == pytest.approx(optimum, rel=3e-3)


@pytest.mark.parametrize(
    "ladder",
    [
        [{"rf_chains": chains} for chains in (4, 5, 6, 8)],
        [{"rf_chains": 4, "phase_bits": bits} for bits in (1, 2, 3, 4, None)],
    ],
    ids=["chains", "bits"],
)
def test_more_hardware_loses_next_to_nothing_on_average(ladder):
    made = squintless.simulate(trials=32, seed=2, receive_antennas=1)
    asked = {"users": 4, "snr_db": 30, **FLOORS}
    rates = np.array([design(made, **asked, **step).spectral_efficiency for step in ladder])
    means = rates.mean(axis=1)
    assert (means >= 0.995 * np.maximum.accumulate(means)).all()
    assert means[-1] > means[0]
    assert (rates >= 0.95 * np.maximum.accumulate(rates)).all()


def test_few_chains_do_not_cancel_one_another_and_so_bear_phase_errors(monkeypatch):
    made = squintless.simulate(trials=40, seed=2, receive_antennas=1)
    result = design(made, users=4, rf_chains=4, **FLOORS)
    analog, baseband = result.analog.values[:, None], result.baseband.values
    ratios = (abs(baseband) ** 2).sum(axis=(2, 3)) / (abs(analog @ baseband) ** 2).sum(axis=(2, 3))
    np.testing.assert_allclose(result.baseband_power_db, 10 * np.log10(ratios.mean(axis=1)))
    assert result.baseband_power_db.max() < 6

    errors = np.radians(2) * np.random.default_rng(0).standard_normal((20, *analog.shape))
    sent = analog * np.exp(1j * errors) @ baseband
    sent *= 2 / np.linalg.norm(sent, axis=(-2, -1), keepdims=True)
    channels = np.take_along_axis(drops(made, 4), result.antenna.values[:, None, None], axis=-1)
    rates = user_rates(channels, sent, 4, 0).sum(axis=-1).mean(axis=(0, 2))
    assert (rates > 0.99 * result.spectral_efficiency).all()

    monkeypatch.setattr(TUNING, "power_cost", 0.0)
    free = design(made, users=4, rf_chains=4, **FLOORS)
    assert free.baseband_power_db.max() > 10
    assert (result.spectral_efficiency > 0.995 * free.spectral_efficiency).all()
