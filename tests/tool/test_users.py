"""Several users, against closed forms, brute force and the weighted MMSE iteration."""

import numpy as np
import pytest

import squintless
from benchmarks.references import every_subarray, water_filling, weighted_mmse
from squintless import SquintlessError, SquintlessWarning
from squintless._random import complex_normal

pytestmark = pytest.mark.filterwarnings("error::squintless.SquintlessWarning")

DIMS = "link,subcarrier,rx,tx"


def rayleigh(users, receive, antennas=8, subcarriers=3):
    links = complex_normal(np.random.default_rng(users), (users, subcarriers, receive, antennas))
    return links / np.sqrt((abs(links) ** 2).mean(axis=(1, 2, 3), keepdims=True))


def design(links, **options):
    return squintless.design(links, axes=DIMS, **{"users": len(links), **options}).isel(link=0)


def textbook_rates(links, result, snr_db=0):
    """``log2 det(I + N^-1 S)``, with the other users' streams in ``N``."""
    precoder = result.analog.values @ result.baseband.values
    received = links[..., result.antenna.values] @ precoder * 10 ** (snr_db / 20)
    parts = np.split(received / np.sqrt(precoder.shape[-1]), len(links), axis=-1)
    powers = np.array([part @ part.conj().swapaxes(-1, -2) for part in parts])
    rates, identity = [], np.eye(links.shape[2])
    for user in range(len(links)):
        noise = identity + np.delete(powers[:, user], user, axis=0).sum(axis=0)
        rates.append(
            np.log2(np.linalg.det(identity + np.linalg.inv(noise) @ powers[user, user]).real)
        )
    return np.mean(rates, axis=1)


@pytest.mark.parametrize("snr_db", [-10, 10])
def test_orthogonal_users_get_water_filling(snr_db):
    links = (np.fft.fft(np.eye(4))[:3] * [[1], [0.5], [0.2]])[:, None, None]
    result = design(links, select=4, snr_db=snr_db, normalize="none")
    expected = water_filling(links[:, 0, 0], 3, snr_db)
    assert result.spectral_efficiency == pytest.approx(expected, rel=1e-6)
    np.testing.assert_allclose(result.channel_gain_db, 20 * np.log10([1, 0.5, 0.2]), atol=1e-9)


@pytest.mark.parametrize("weights", [[3, 1], [1, 2], [0, 5]])
def test_weights_share_the_power_between_orthogonal_users_as_the_formula_says(weights):
    """``p_u = w_u level - 1 / 40``, or nothing for a weight of 0."""
    result = design(
        np.fft.fft(np.eye(4))[:2, None, None], select=4, snr_db=10, user_weights=weights
    )
    level = (1 + np.count_nonzero(weights) / 40) / sum(weights)
    expected = np.log2(np.maximum(40 * level * np.array(weights), 1))
    np.testing.assert_allclose(result.user_rate, expected, atol=1e-3)


@pytest.mark.parametrize("snr_db", [0, 10])
def test_the_sum_is_that_of_weighted_mmse_on_every_subarray_or_more(snr_db):
    made = squintless.simulate(trials=20, receive_antennas=1)
    asked = {"select": 8, "group_size": 4, "users": 4, "snr_db": snr_db, "normalize": "none"}
    found = squintless.design(made, **asked).spectral_efficiency
    drops = made.channel.values.reshape(5, 4, 16, 32).swapaxes(1, 2)
    expected = [weighted_mmse(drop, every_subarray(32, 8, 4), snr_db).max() for drop in drops]
    assert (found > 0.997 * np.array(expected)).all()
    assert found.mean() >= np.mean(expected)


def test_zero_forcing_is_the_regularised_inverse_on_its_best_subarray():
    links, subarrays, rates = rayleigh(3, 1), every_subarray(8, 4, 2), []
    for antennas in subarrays:
        h = links[:, :, 0, antennas].swapaxes(0, 1)
        beams = h.conj().mT @ np.linalg.inv(h @ h.conj().mT + 3 / 10 * np.eye(3))
        powers = 10 * abs(h @ beams / np.linalg.norm(beams, axis=(1, 2), keepdims=True)) ** 2
        own = np.einsum("mii->mi", powers)
        rates.append(np.log2(1 + own / (1 + powers.sum(axis=2) - own)).mean(axis=0))
    result, best = (
        design(links, select=4, group_size=2, snr_db=10, method="rzf"),
        np.sum(rates, 1).argmax(),
    )
    np.testing.assert_array_equal(result.antenna, subarrays[best])
    np.testing.assert_allclose(result.user_rate, rates[best])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"streams": 2},
        {"streams": 2, "rf_chains": 4},
        {"rf_chains": 3, "phase_bits": 2},
        {"rf_chains": 3, "connection": "partial"},
        {"rf_chains": 3, "targets": [-20, 35], "carrier": 300e9, "bandwidth": 30e9},
    ],
    ids=str,
)
def test_users_with_several_antennas_get_what_is_reported_and_more_than_from_zero_forcing(options):
    links = rayleigh(2, 3)
    forced, best = (
        design(links, select=6, group_size=2, snr_db=5, method=method, **options)
        for method in ("zero-forcing", None)
    )
    for result in (forced, best):
        np.testing.assert_allclose(result.user_rate, textbook_rates(links, result, 5))
        np.testing.assert_allclose(result.user_rate.sum(), result.spectral_efficiency)
        power = np.linalg.norm(result.analog.values @ result.baseband.values, axis=(1, 2)) ** 2
        np.testing.assert_allclose(power, 2 * options.get("streams", 1))
    assert best.spectral_efficiency > forced.spectral_efficiency
    if "targets" in options:
        assert (best.target_gain >= forced.target_gain * (1 - 1e-9)).all()


def test_planted_antennas_are_found_among_too_many_subarrays_to_list():
    links, planted = rayleigh(3, 1, 200), np.arange(20, 200, 15)
    links[..., planted] = 30 * np.exp(1j * np.angle(links[..., planted]))
    result = design(links, select=12)
    assert result.attrs["search"] == "squint-aware"
    np.testing.assert_array_equal(result.antenna, planted)


@pytest.mark.parametrize("snr_db", [-150, 150])
@pytest.mark.parametrize("method", ["max-rate", "zero-forcing"])
def test_twin_users_at_an_extreme_snr_get_no_more_than_one_could(snr_db, method):
    links = rayleigh(1, 1)[[0, 0]]
    found = design(links, select=8, snr_db=snr_db, method=method).spectral_efficiency
    alone = np.log1p(10 ** (snr_db / 10) * (abs(links[0]) ** 2).sum(axis=(1, 2))).mean() / np.log(2)
    assert 0 < found <= alone * (1 + 1e-6)


def test_a_silent_user_leaves_the_power_to_the_others_and_a_silent_drop_is_skipped():
    links = np.concatenate([rayleigh(2, 1) * np.reshape([0, 1], (2, 1, 1, 1)), 0 * rayleigh(2, 1)])
    with pytest.warns(SquintlessWarning, match="No signal on links 0, 2, 3"):
        result = squintless.design(links, axes=DIMS, select=8, users=2)
    np.testing.assert_allclose(result.user_rate[0], [0, water_filling(links[1], 1, 0)], atol=1e-6)
    assert result.user_rate[1].isnull().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"users": 3}, "does not divide the 4 links"),
        ({"users": 0}, "--users is 0"),
        ({"rf_chains": 3}, "4 streams, more than the 3 RF chains"),
        ({"users": 2, "streams": 3}, "6 streams, more than the 4 RF chains"),
        ({"user_weights": [1, 2]}, "2 values for --users 4"),
        ({"user_weights": [0] * 4}, "all 0"),
        ({"user_weights": [1, 1, 1, -1]}, "--user-weights has -1"),
        ({"method": "compensated"}, "compensated serves one user.*--users 4"),
        ({"search": "learned"}, "learned knows one user.*--users 4"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(SquintlessError, match=message):
        design(rayleigh(4, 1), select=4, **options)


def test_an_own_method_is_compared_beside_ours_on_the_same_drops():
    def matched(link, antennas):
        analog = np.fft.fft(np.eye(link.select), norm="ortho")
        beams = link.channel[..., antennas].conj().mT
        beams *= np.sqrt(link.users) / np.linalg.norm(beams, axis=(1, 2), keepdims=True)
        return analog, analog.conj().T @ beams

    links, asked = rayleigh(6, 1), {"axes": DIMS, "select": 4, "group_size": 2, "users": 2}
    assert list(squintless.compare(links, **asked).scheme) == ["zero-forcing", "max-rate"]
    schemes = {"mine": (None, matched), "ours": "max-rate"}
    result = squintless.compare(links, scheme=schemes, user_weights=[2, 1], **asked)
    alone = squintless.design(links, method=matched, user_weights=[2, 1], **asked)
    np.testing.assert_allclose(result.user_rate[:, 0], alone.user_rate)
    np.testing.assert_allclose(alone.user_rate[2], textbook_rates(links[4:], alone.isel(link=2)))
    np.testing.assert_allclose(result.weighted_rate[0], (alone.user_rate.values @ [2, 1]).mean())
    assert result.weighted_rate[1] > result.weighted_rate[0]
