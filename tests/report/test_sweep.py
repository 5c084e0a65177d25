"""The sweep's summary, on planted settings."""

import planted
import pytest
import xarray as xr

from squintless._report.claims import judge_claims
from squintless._report.sweep import AXES, sweep_fields
from squintless._report.sweep_table import sweep_table


def swept(figure, by_bandwidth):
    each = [data[figure] for data in by_bandwidth.values()]
    rates = xr.concat(each, "relative_bandwidth").assign_coords(relative_bandwidth=[*by_bandwidth])
    rates = rates.expand_dims(angle_range=["sines -1 to 1"], streams=[3])
    return rates.rename(spectral_efficiency=figure, scheme=f"{figure}_scheme")


def swept_gains(gains):
    """A sweep of compensation_gain, from each bandwidth's gain at the two array sizes."""
    return swept("se_vs_snr", {band: planted.compensation(*pair) for band, pair in gains.items()})


def rows(name, data, sweep):
    """The claim's rows. The other figures of the sweep have none of the paper's settings."""
    figures = ("snr", "selected", "rf_chains", "group_size", "tradeoff")
    empty = xr.DataArray(0.0, {axis: sweep[axis] for axis in AXES}, AXES)
    for figure in (f"se_vs_{axis}" for axis in figures):
        if figure not in sweep:
            sweep = sweep.assign({figure: empty.expand_dims({f"{figure}_scheme": ["none"]})})
    return sweep_table({name: judge_claims(data | {"sensitivity": sweep})[name]}).rows


def test_the_closest_setting_has_the_best_verdict_and_then_the_least_worst_miss():
    gains = {0.01: (0.15, 0.005), 0.05: (0.11, 0.2), 0.1: (-0.02, 0.15), 0.2: (0.3, 0.15)}
    summary = sweep_fields("compensation_gain", swept_gains(gains))
    assert summary["range"] == [-0.02, 0.3]
    assert summary["closest"]["measured"] == [0.11, 0.2]
    first, second = rows("compensation_gain", planted.compensation(0.04, 0.07), swept_gains(gains))
    assert first[1] == (
        "2 same direction, 1 no effect and 1 not reproduced, with our compensation. "
        "The closest has sines -1 to 1, 3 streams and a 5% band."
    )
    assert first[2:] == ["our compensation, N = 32", "4.0%", "-2.0% to 30.0%", "11.0%"]
    assert second[2:] == ["our compensation, N = 128", "7.0%", "0.50% to 20.0%", "20.0%"]
    # 18.5% is further from 15% than 12% is, but only it has 15% within a fifth of itself.
    near = swept_gains({0.1: (0.12, 0.12), 0.2: (0.185, 0.185)})
    assert sweep_fields("compensation_gain", near)["closest"]["relative_bandwidth"] == 0.2


@pytest.mark.parametrize(("sizes", "ours"), [([4, 8, 12, 16], "50.0%"), ([4, 8, 16, 32], "")])
def test_a_shorter_sweep_is_marked_and_set_beside_our_value_on_its_points(sizes, ours):
    figure = planted.rates("se_vs_selected", "selected", sizes, best_compensated=[1, 2, 3, 3.06])
    settings = {0.1: planted.growth(1, 2, 2.8, 9), 0.2: planted.growth(1, 2, 3.2, 9)}
    sweep = swept("se_vs_selected", settings).sel(selected=[4, 8, 12])
    assert judge_claims(figure)["rate_grows_with_k"]["measured"] == pytest.approx(0.02)
    (row,) = rows("rate_grows_with_k", figure, sweep)
    assert row[2:] == ["smallest step, K = 4 to 12 †", ours, "40.0% to 60.0%", "60.0%"]


def test_a_sweep_without_the_papers_setting_has_no_range():
    summary = sweep_fields("gain_over_random", swept_gains({0.1: (0.1, 0.1)}))
    assert (summary["range"], summary["closest"]) == (None, None)
    assert sweep_table({"gain": summary}).rows == [["gain", "1 not comparable.", *[""] * 4]]
