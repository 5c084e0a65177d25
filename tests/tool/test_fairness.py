"""Fair objectives and floors on users' rates, against closed forms and SINR balancing."""

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.optimize import brentq, minimize_scalar

import squintless
from benchmarks.references import balanced_rate, every_subarray
from squintless import SquintlessError, SquintlessWarning
from squintless._cli.main import main

pytestmark = pytest.mark.filterwarnings("error::squintless.SquintlessWarning")

BAND = {"carrier": 300e9, "bandwidth": 30e9}
LINKS = squintless.simulate(trials=24, receive_antennas=1).channel.values
#: Two orthogonal users on four antennas, who get these SNRs from all of the power.
PAIR, SNRS = (np.fft.fft(np.eye(4))[:2] * [[3], [0.5]])[:, None, None], np.array([36, 1])


def design(links, **options):
    asked = {"select": 8, "group_size": 4, "users": 4, "normalize": "none"} | options
    return squintless.design(links, axes="link,subcarrier,rx,tx", **asked)


def pair(links=PAIR, **options):
    return design(links, select=4, users=len(links), **options).isel(link=0)


def pair_rates(share):
    return np.log2(1 + SNRS * [share, 1 - share])


def balanced(links, snr_db):
    drops = links.reshape(-1, 4, *links.shape[1::2]).swapaxes(1, 2)
    return np.array([balanced_rate(h, every_subarray(32, 8, 4), snr_db).max() for h in drops])


@pytest.mark.parametrize("weights", [(1, 1), (3, 1)])
def test_max_min_gives_orthogonal_users_rates_in_the_weights_proportion(weights):
    share = brentq(lambda p: np.diff(pair_rates(p) / weights)[0], 0, 1)
    found = pair(objective="max-min", user_weights=weights).user_rate
    np.testing.assert_allclose(found, pair_rates(share), rtol=1e-3)


@pytest.mark.parametrize("weights", [(1, 1), (1, 4)])
def test_proportional_maximises_the_weighted_logarithms(weights):
    share = minimize_scalar(lambda p: -np.log(pair_rates(p)) @ weights, bounds=(0, 1)).x
    found = pair(objective="proportional", user_weights=weights).user_rate
    np.testing.assert_allclose(found, pair_rates(share), rtol=1e-3)


def test_a_floor_takes_just_the_power_that_it_needs():
    found = pair(min_user_rate=[0, 0.5])
    np.testing.assert_allclose(found.user_rate, pair_rates(2 - 2**0.5), rtol=1e-3)
    assert found.user_rate[1] >= 0.5
    assert found.limits_met == 1


def test_a_user_without_signal_misses_its_floor_and_the_others_keep_theirs():
    with pytest.warns(SquintlessWarning, match="No signal|floors are not met"):
        found = pair(np.concatenate([PAIR, 0 * PAIR[:1]]), min_user_rate=0.5)
    np.testing.assert_allclose(found.user_rate, [*pair_rates(2 - 2**0.5), 0], rtol=1e-3)
    assert found.limits_met == 0


def test_floors_out_of_reach_give_the_nearest_design_and_say_so():
    with pytest.warns(SquintlessWarning, match="users' floors are not met on link 0"):
        found = pair(min_user_rate=[6, 2])
    share = brentq(lambda p: np.diff(pair_rates(p) / [6, 2])[0], 0, 1)
    assert (found.user_rate >= 0.995 * pair_rates(share)).all()
    assert found.limits_met == 0


@pytest.mark.parametrize("objective", ["max-min", "proportional"])
def test_a_user_without_signal_or_weight_leaves_the_others_their_fair_rates(objective):
    expected, third = pair(objective=objective).user_rate, np.fft.fft(np.eye(4))[2:3, None, None]
    with pytest.warns(SquintlessWarning, match="No signal"):
        silent = pair(np.concatenate([PAIR, 0 * third]), objective=objective)
    ignored = pair(np.concatenate([PAIR, third]), objective=objective, user_weights=[1, 1, 0])
    for found in (silent, ignored):
        np.testing.assert_allclose(found.user_rate, [*expected.values, 0], atol=2e-3)
        fair = expected.min() if objective == "max-min" else np.sqrt(expected.prod())
        np.testing.assert_allclose(found.objective_value, 2 * fair, rtol=2e-3)


@pytest.mark.parametrize("snr_db", [-30, 0, 30])
def test_on_one_subcarrier_max_min_is_sinr_balancing_and_floors_are_met_up_to_it(snr_db):
    links = LINKS[:12, 7:8]
    best = balanced(links, snr_db)
    found = design(links, snr_db=snr_db, objective="max-min").user_rate.min("user")
    np.testing.assert_allclose(found, best, rtol=1e-3)
    for drop, rate in zip(links.reshape(-1, 4, 1, 1, 32), best, strict=True):
        assert design(drop, snr_db=snr_db, min_user_rate=0.998 * rate).limits_met.all()


@pytest.mark.parametrize(("snr_db", "spread_db"), [(0, 0), (10, 0), (30, 30)])
def test_over_a_band_max_min_passes_sinr_balancing_and_floors_keep_more_in_sum(snr_db, spread_db):
    links = LINKS * 10 ** (-np.random.default_rng(0).uniform(0, spread_db, (24, 1, 1, 1)) / 20)
    best, fair = balanced(links, snr_db), design(links, snr_db=snr_db, objective="max-min")
    shares = fair.user_rate.min("user") / best
    assert shares.min() > 0.995
    assert shares.mean() > 1.03
    for number, rate in enumerate(best):
        held = design(links[4 * number : 4 * number + 4], snr_db=snr_db, min_user_rate=rate)
        assert (held.user_rate >= rate).all()
        assert held.spectral_efficiency >= fair.spectral_efficiency[number] * (1 - 1e-9)


def test_two_subcarriers_are_not_shared_out_at_a_loss():
    links = squintless.simulate(trials=120, receive_antennas=1).channel.values[:, 7:9]
    found = design(links, snr_db=20, objective="max-min").user_rate.min("user")
    assert (found > 0.995 * balanced(links, 20)).all()


def test_the_subarray_is_chosen_for_the_objective():
    """Antennas 0 to 3 reach only the strong user, and 4 to 7 both, more weakly."""
    links = np.array([[9, 9, 9, 9, 1, 1, 1, 1], [0, 0, 0, 0, 1, -1, 1, -1]])[:, None, None] * (
        0.6 + 0.8j
    )
    assert pair(links).antenna[0] == 0
    for options in ({"objective": "max-min"}, {"objective": "proportional"}, {"min_user_rate": 1}):
        found = pair(links, **options)
        assert found.antenna[0] == 4
        np.testing.assert_allclose(found.user_rate, np.log2(3), rtol=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"rf_chains": 4, "phase_bits": 3},
        {"rf_chains": 4, "connection": "partial"},
        {"targets": [-20, 35], "min_target_gain_db": -3, "avoid": "-60..-50", **BAND},
        {"max_sidelobe_db": -4, "array": "4x8", "antenna_order": "rows", "search": "norm", **BAND},
        {"group_size": 1, "select": 12, "search": "swaps"},
    ],
    ids=str,
)
def test_fairness_combines_with_the_other_options(options):
    asked = {"links": LINKS[:4, ::4], "snr_db": 10, **options}
    plain, fair, mean = (
        design(**asked, objective=name) for name in ("sum", "max-min", "proportional")
    )
    least = float(fair.user_rate.min())
    assert least > 1.02 * plain.user_rate.min()
    assert np.log(mean.user_rate).sum() > np.log(fair.user_rate).sum() - 0.02
    held = design(**asked, min_user_rate=0.95 * least)
    assert held.user_rate.min() >= 0.95 * least
    assert held.spectral_efficiency >= 0.999 * fair.spectral_efficiency
    for result in (fair, mean, held):
        assert result.get("limits_met", np.ones(1)).all()
        assert (result.get("target_gain", np.ones(1)) >= 10**-0.3).all()


def test_ten_users_keep_a_floor_under_max_min():
    """The objective's slack then costs as much as the floors' does."""
    links = np.fft.fft(np.eye(10))[:, None, None]
    found = design(
        links,
        select=10,
        group_size=1,
        users=10,
        rf_chains=10,
        objective="max-min",
        min_user_rate=[2] + [0] * 9,
    )
    np.testing.assert_allclose(found.user_rate[0], np.log2([4] + [1 + 7 / 9] * 9), rtol=2e-3)


def test_a_ceiling_is_kept_before_a_floor_that_is_out_of_reach():
    with pytest.warns(SquintlessWarning, match="ceilings and users' floors are not met"):
        found = design(LINKS[:4, ::4], avoid="35..50", min_user_rate=5, **BAND)
    assert found.avoided_gain_db <= -15
    fair = design(LINKS[:4, ::4], avoid="35..50", objective="max-min", **BAND)
    assert found.user_rate.min() >= 0.995 * fair.user_rate.min()


def test_an_own_method_is_told_and_its_subarray_is_chosen_by_the_objective():
    told = []

    def matched(link, antennas):
        told.append((link.objective, link.min_user_rate))
        analog, beams = np.fft.fft(np.eye(4), norm="ortho"), link.channel[..., antennas].conj().mT
        return analog, analog.conj().T @ beams * np.sqrt(2) / np.linalg.norm(beams)

    links = np.array([[9, 9, 9, 9, 1, 1, 1, 1], [0, 0, 0, 0, 1, -1, 1, -1]])[:, None, None] * (
        0.6 + 0.8j
    )
    assert pair(links, method=matched).antenna[0] == 0
    assert pair(links, method=matched, objective="max-min").antenna[0] == 4
    assert pair(links, method=matched, min_user_rate=1).antenna[0] == 4
    assert set(told) == {("sum", None), ("max-min", None), ("sum", (1, 1))}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "maxmin"}, "Unknown --objective.*max-min"),
        ({"min_user_rate": [1, 2]}, "2 values for 4 users"),
        ({"min_user_rate": -1}, "--min-user-rate has -1"),
        ({"min_user_rate": 1, "method": "zf"}, "cannot keep to --min-user-rate"),
        ({"objective": "max-min", "method": "zf"}, "cannot keep to --objective max-min"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(SquintlessError, match=message):
        design(LINKS[:4], **options)


def test_the_commands_print_and_store_it(tmp_path):
    np.save(file := tmp_path / "h.npy", PAIR)
    words = [
        str(file),
        "--axes=link,subcarrier,rx,tx",
        "--select=4",
        "--users=2",
        "--normalize=none",
    ]
    words += ["--objective=max-min", "--min-user-rate=0.9", f"--plot={tmp_path / 'plot.png'}"]
    text = CliRunner().invoke(main, ["design", *words], catch_exceptions=False).stdout
    for expected in ("Objective max-min", "0.9, 0.9 bit/s/Hz", "users' floors are met on 1 of 1"):
        assert expected in text
    CliRunner().invoke(main, ["compare", *words, f"-o{tmp_path / 'c.nc'}"], catch_exceptions=False)
    result = squintless.load(tmp_path / "c.nc")
    np.testing.assert_array_equal(result.share_met, [0, 1])
    np.testing.assert_allclose(result.mean_objective, 2 * result.weakest_user_rate)
