"""The chance of a ghost against its formula and an estimator, and the ceiling on it."""

import numpy as np
import pytest
from scipy.signal import argrelmax
from scipy.stats import norm

import squintless
from squintless import SquintlessError, SquintlessWarning
from squintless._beamforming.ambiguity import Ghosts

TARGETS = [-41, 7, 52]
WIDE = np.r_[0:4, 28:32]
SIZES = {"select": 8, "group_size": 4, "targets": TARGETS, "threads": 1}
CEILING = SIZES | {"max_angle_error_deg": 0.2, "echo_snr_db": -25}
pytestmark = pytest.mark.filterwarnings("ignore:.*is found on a ghost")


@pytest.fixture(scope="module")
def made():
    return squintless.simulate(trials=4, receive_antennas=4, subcarriers=8, seed=11)


def by_the_formula(result, target, echo_snr_db):
    """Explicit echoes, a fine grid, and least squares for the other targets."""
    link = result.isel(link=0)
    beams = link.analog.values @ link.baseband.values
    beams /= np.linalg.norm(beams, axis=(1, 2), keepdims=True)
    ratios, grid = link.frequency_hz.values / link.carrier_hz, np.linspace(-1, 1, 3000)
    sines = np.r_[np.sin(np.radians(TARGETS)), grid]
    rows = np.exp(1j * np.pi * ratios[:, None, None] * sines[:, None] * link.antenna.values)
    echoes = (rows[..., None] * (rows @ beams)[..., None, :]).reshape(*rows.shape[:2], -1).mT
    others = np.delete(echoes[..., :3], target, axis=-1)
    echoes = echoes - others @ (np.linalg.pinv(others) @ echoes)
    own, rivals = echoes[..., [target]], echoes[..., 3:]
    power = (abs(own) ** 2).sum(axis=1)
    c = abs((own.conj() * rivals).sum(axis=1)) ** 2 / power / (abs(rivals) ** 2).sum(axis=1)
    g = 256 * 10 ** (echo_snr_db / 10) * power
    chances = norm.sf((g * (1 - c)).sum(axis=0) / np.sqrt(2 * ((1 - c) * (1 + g)).sum(axis=0)))
    (peaks,) = argrelmax(np.r_[0, chances, 0])
    return chances[peaks - 1][abs(grid[peaks - 1] - sines[target]) > 0.01].sum()


def test_the_chance_is_that_of_the_formula(made):
    result = squintless.design(made.isel(link=[0]), **SIZES, search=lambda _: WIDE, echo_snr_db=-25)
    expected = [by_the_formula(result, target, -25) for target in range(3)]
    assert min(expected) > 1e-3
    np.testing.assert_allclose(result.ghost_probability[0], expected, rtol=0.05)


def test_an_estimator_lands_on_ghosts_about_as_often(made):
    options = SIZES | {"search": lambda _: WIDE, "echo_snr_db": -26, "echo_trials": 150}
    result = squintless.design(made, **options)
    assert 0.03 < result.ghost_probability.mean() < 0.3
    assert 0.7 < result.ghost_probability.mean() / result.simulated_ghost_share.mean() < 1.6
    assert result.simulated_error_deg.mean() > 3 * result.angle_error_deg.mean()


@pytest.mark.parametrize(
    "array", [{"spacing": 1}, {"spacing": 1, "array": "4x8", "antenna_order": "rows"}]
)
def test_no_snr_hides_a_grating_lobe(array):
    channel = squintless.simulate(trials=1, subcarriers=1, receive_antennas=4)
    options = {"select": 32, "targets": [23.3], "echo_snr_db": 40}
    assert squintless.design(channel, **options, **array).ghost_probability >= 0.5


@pytest.mark.parametrize(
    "options",
    [
        {"targets": ["-20:40", "35"]},
        {"targets": ["-20:0:0.5", "35:0:9"], "echo_array": "all"},
        {"targets": [-20, 35], "polarizations": 2, "polarization_order": "alternating"},
        {"targets": ["-20:10", "35:-20"], "array": "4x8", "antenna_order": "rows", "select": 32},
    ],
    ids=["off the horizon", "near", "two polarisations", "a panel"],
)
@pytest.mark.filterwarnings("ignore::squintless.SquintlessWarning")
def test_strong_echoes_meet_the_bound_on_any_array(made, options):
    more = {"echo_snr_db": -5, "echo_trials": 100, "search": "contiguous"}
    result = squintless.design(made.isel(link=[0]), **SIZES | options | more)
    np.testing.assert_allclose(result.simulated_error_deg, result.angle_error_deg, rtol=0.25)
    assert not result.simulated_ghost_share.any()


def test_a_ceiling_on_the_error_brings_one_on_ghosts_that_an_estimator_keeps_to(made):
    lifted = squintless.design(made, **CEILING, max_ghost_probability=1)
    result = squintless.design(made, **CEILING, echo_trials=150)
    assert lifted.limits_met.all()
    assert lifted.ghost_probability.max("target").mean() > 0.05
    assert result.limits_met.all()
    assert (result.ghost_probability <= 0.01).all()
    assert (result.angle_error_deg <= 0.2).all()
    assert result.simulated_ghost_share.mean() < 0.02
    assert result.spectral_efficiency.mean() > 0.85 * lifted.spectral_efficiency.mean()
    assert (result.antenna != lifted.antenna).any()


def test_ghosts_come_before_the_angle_error(made):
    with pytest.warns(SquintlessWarning, match="not met"):
        result = squintless.design(made.isel(link=[0]), **CEILING | {"max_angle_error_deg": 0.03})
    assert result.angle_error_deg.max() > 0.03
    assert result.ghost_probability.max() < 0.0105


def test_a_sample_of_subcarriers_stands_for_the_band():
    many = squintless.simulate(trials=1, receive_antennas=4, subcarriers=100, seed=11)
    result = squintless.design(many, **SIZES, search=lambda _: WIDE, echo_snr_db=-32)
    expected = [by_the_formula(result, target, -32) for target in range(3)]
    np.testing.assert_allclose(result.ghost_probability[0], expected, rtol=0.2)


@pytest.mark.filterwarnings("error:.*is found on a ghost")
def test_the_warning_follows_the_echoes_strength_and_names_a_remedy(made):
    options = SIZES | {"search": lambda _: WIDE}
    assert squintless.design(made, **options).ambiguity_db.max() > -3
    with pytest.warns(SquintlessWarning, match="on a ghost.*Add --max-ghost-probability 0.01"):
        squintless.design(made, **options, echo_snr_db=-28)


def test_targets_within_a_beamwidth_are_warned_of(made):
    options = SIZES | {"targets": [7, 12], "search": "contiguous"}
    with pytest.warns(SquintlessWarning, match="7 and 12 degrees are within a beamwidth"):
        squintless.design(made, **options)
    assert np.isfinite(squintless.design(made, **options, echo_array="all").angle_error_deg).all()


def test_a_target_at_endfire_has_an_infinite_error_and_costs_no_rate(made):
    options = CEILING | {"max_ghost_probability": 1}
    with pytest.warns(SquintlessWarning, match="is infinite|not met"):
        result = squintless.design(made, **options | {"targets": [90, 7]})
    alone = squintless.design(made, **options | {"targets": [7]})
    assert np.isinf(result.angle_error_deg[:, 0]).all()
    assert (result.angle_error_deg[:, 1] <= 0.2).all()
    assert result.spectral_efficiency.mean() > 0.98 * alone.spectral_efficiency.mean()


def test_trials_that_cannot_be_run_are_refused(made):
    with pytest.raises(SquintlessError, match="--echo-trials needs --targets"):
        squintless.design(made, select=8, echo_trials=5)
    large = squintless.simulate(trials=1, antennas=256, receive_antennas=1, subcarriers=128)
    with pytest.raises(SquintlessError, match="too much memory"):
        squintless.design(
            large, select=256, rf_chains=1, targets=[7], ambiguity=False, echo_trials=1
        )


def test_a_ceiling_of_1_lifts_that_targets_alone():
    """The chances of many strong ghosts sum to more than 1, which is still no breach."""
    many = Ghosts(leads=np.full(10, 0.01), noises=np.ones(10))
    assert many.probability == 1
    assert many.shortfall(1) == 0 < 1 < many.shortfall(0.01)
