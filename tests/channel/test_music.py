import numpy as np
import pytest

from squintless._channel.array import Band, steering
from squintless._channel.cramer_rao import direction_bound_deg
from squintless._channel.echo import echoes
from squintless._channel.music import estimate_targets, music, signal_subspace
from squintless._errors import SquintlessError

RATIOS = Band(300e9, 30e9, 8).ratios


def estimate(targets_deg, antennas=32, ratios=RATIOS, snapshots=256, snr_db=40, **options):
    rng = np.random.default_rng(0)
    return estimate_targets(
        targets_deg, antennas, ratios, snapshots=snapshots, snr_db=snr_db, rng=rng, **options
    )


@pytest.mark.parametrize("targets_deg", [[-70.3, 0.0, 41.7], [10.0, 10.9], [88.0], [-75.0, 78.0]])
def test_an_exact_subspace_gives_the_planted_directions(targets_deg):
    subspace = np.linalg.qr(steering(targets_deg, 24, RATIOS))[0]
    np.testing.assert_allclose(music(subspace, RATIOS), targets_deg, atol=1e-6)


def test_directions_come_back_folded_and_ascending():
    np.testing.assert_allclose(estimate([70, 150, 90]), [30, 70, 90], atol=0.3)


def test_ignoring_squint_finds_the_squinted_direction():
    squinted = np.rad2deg(np.arcsin(1.1 * np.sin(np.deg2rad(40))))
    ratios = np.array([1.1])
    assert estimate([40], ratios=ratios, squint_aware=False) == pytest.approx(squinted, abs=0.01)
    assert estimate([40], ratios=ratios) == pytest.approx(40, abs=0.01)


@pytest.mark.parametrize("other_deg", [45, 80])
def test_unresolved_targets_repeat_a_direction_instead_of_a_false_lobe(other_deg):
    found = estimate([20, 20, other_deg], snr_db=10)
    distances = np.abs(found[:, None] - [20, other_deg])
    assert len(found) == 3
    assert distances.min(axis=0).max() < 0.1
    assert distances.min(axis=1).max() < 0.1


def test_no_targets():
    assert estimate([]).shape == (0,)


@pytest.mark.parametrize("sizes", [{"antennas": 3}, {"snapshots": 2}])
def test_too_many_targets(sizes):
    with pytest.raises(SquintlessError, match="at least 4 antennas and 3 snapshots"):
        estimate([0, 20, 40], **sizes)


def test_error_reaches_the_cramer_rao_bound():
    radar, noise = ([-20.0, 40.0], np.array([1, 1j]), 8, RATIOS[::4]), {"snapshots": 200}
    rng = np.random.default_rng(1)
    draws = [echoes(*radar, **noise, snr_db=10, rng=rng) for _ in range(200)]
    errors = np.array([music(signal_subspace(y, 2), RATIOS[::4]) for y in draws]) - radar[0]
    bound = direction_bound_deg(*radar, **noise, snr_db=10)
    np.testing.assert_allclose(np.sqrt((errors**2).mean(axis=0)), bound, rtol=0.15)
