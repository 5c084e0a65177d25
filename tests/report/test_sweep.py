"""The share of the readings in which a claim holds, on planted readings."""

import planted
import pytest
import xarray as xr

from squintless._report.sweep import sweep_fields
from squintless._report.sweep_table import sweep_table


def swept(figure, by_bandwidth):
    each = [data[figure] for data in by_bandwidth.values()]
    rates = xr.concat(each, "relative_bandwidth").assign_coords(relative_bandwidth=[*by_bandwidth])
    rates = rates.expand_dims(angle_range=["sines -1 to 1"], streams=[3])
    return rates.rename(spectral_efficiency=figure, scheme=f"{figure}_scheme")


def gains(compensated, printed):
    """At 0 dB and each array size. At -10 dB there is none."""
    schemes = {"best_compensated": compensated, "best_printed": printed}
    planted_rates = {name: [1 + gain for gain in each] for name, each in schemes.items()}
    return planted.by_size(**planted_rates, best_uncompensated=[1, 1])


def test_the_snr_the_size_and_the_method_are_readings_of_the_gain():
    sweep = swept(
        "se_vs_snr", {0.1: gains((0.05, 0.15), (-0.02, 0.16)), 0.2: gains((0.3, 0.4), (0.17, 0.3))}
    )
    found = sweep_fields("compensation_gain", sweep)
    held = [s for s in found["settings"] if s["verdict"] == "reproduced"]
    keys = "relative_bandwidth", "antennas", "snr_db", "method"
    assert [tuple(setting[key] for key in keys) for setting in held] == [
        (0.1, 128, 0, "printed"),
        (0.1, 128, 0, "compensated"),
        (0.2, 32, 0, "printed"),
    ]
    assert (found["readings"], found["holds_in"]) == (16, "some")
    assert (found["share_of_readings"], found["share_same_direction"]) == (3 / 16, 7 / 16)
    assert (found["range"], found["closest"]["measured"]) == ([-0.02, 0.4], [0.15])
    assert sweep_table({"gain": found}).rows == [
        ["gain", "gain of compensation", "-2.0% to 30.0%", "2 of 8", "0.0% to 40.0%", "1 of 8"]
    ]


def test_a_claim_whose_figure_states_its_snr_is_judged_only_there():
    sweep = swept("se_vs_snr", {0.1: planted.over_random(0.09, 0.27)})
    found = sweep_fields("gain_over_random", sweep)
    assert {setting["snr_db"] for setting in found["settings"]} == {0}
    assert (found["readings"], found["holds_in"]) == (1, "all")  # The data lack printed.


@pytest.mark.parametrize(
    ("growing", "word"), [(4, "all"), (3, "most"), (2, "some"), (1, "some"), (0, "none")]
)
def test_the_share_becomes_one_word(growing, word):
    bands = {band: planted.growth(1, 2, 3, 4 if band < growing else 2) for band in range(4)}
    found = sweep_fields("rate_grows_with_k", swept("se_vs_selected", bands))
    assert (found["holds_in"], found["share_of_readings"]) == (word, growing / 4)


def test_a_sweep_without_the_papers_setting_has_no_share():
    found = sweep_fields("gain_over_random", swept("se_vs_snr", {0.1: gains((0, 0), (0, 0))}))
    assert (found["range"], found["closest"], found["share_of_readings"]) == (None, None, None)
    assert sweep_table({"gain": found}).rows == []
