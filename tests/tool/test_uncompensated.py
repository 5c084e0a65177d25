"""What squint costs a designer who ignores it, where the paths are known."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import squintless
from squintless import SquintlessError, SquintlessWarning, beamforming
from squintless.channel import draw_scenes, line_array, scene_channel, steering

pytestmark = pytest.mark.filterwarnings("ignore::squintless.SquintlessWarning")
SIZES = {"select": 16, "group_size": 8, "rf_chains": 16, "method": "uncompensated"}
LINKS = squintless.simulate(trials=3, antennas=32, receive_antennas=4)
BAND = {"carrier": 300e9, "bandwidth": 30e9}


def test_it_is_the_compensated_design_of_the_squint_free_scene():
    result = squintless.design(LINKS, targets=[-20, 35], normalize="none", **SIZES)
    free = scene_channel(draw_scenes(3), 32, receive_antennas=4, squint=False)
    at_carrier = steering(line_array(32), [-20, 35], np.full(16, 300e9), 300e9)
    for link, antennas in enumerate(result.antenna.values):
        analog, baseband = beamforming.compensated(
            free[link], at_carrier, antennas, rf_chains=16, streams=3
        )
        true = LINKS.channel.values[link][..., antennas]
        expected = beamforming.spectral_efficiency(true, analog @ baseband)
        assert result.spectral_efficiency[link] == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize(
    "array", [{"antennas": 64}, {"array": "4x8", "antenna_order": "rows", "polarizations": 2}]
)
def test_squint_costs_rate_on_a_wide_band_and_none_on_a_narrow_one(array):
    def rates(bandwidth):
        made = squintless.simulate(trials=8, bandwidth=bandwidth, **array)
        schemes = ["contiguous+compensated", "contiguous+uncompensated"]
        return squintless.compare(made, select=32, scheme=schemes).mean_rate.values

    aware, unaware = rates(60e9)
    assert unaware < 0.99 * aware
    np.testing.assert_allclose(*rates(1e6), 1e-4)


def test_one_path_with_a_delay_for_each_antenna_loses_the_dirichlet_kernel():
    """The beam stays that of the carrier, so its gain on each subcarrier has a closed form."""
    lags = np.arange(32) * np.sin(np.deg2rad(50)) / 2
    paths = {"a": np.exp(-2j * np.pi * lags)[None, None], "tau": 1e-8 + lags[None, None] / 300e9}
    data = xr.Dataset({name: (("path", "rx", "tx"), values) for name, values in paths.items()})
    result = squintless.design(
        data, subcarriers=8, select=32, rf_chains=1, method="uncompensated", **BAND
    )
    turns = np.pi * lags[1] * (result.frequency_hz.values / 300e9 - 1)
    gains = (np.sin(32 * turns) / np.sin(turns)) ** 2 / 32
    np.testing.assert_allclose(result.subcarrier_rate[0], np.log2(1 + gains), 1e-6)
    data["tau"] = data.tau * 0 + 1e-8
    with pytest.warns(SquintlessWarning, match="has no squint"):
        squintless.design(data, subcarriers=8, select=32, method="uncompensated", **BAND)


def test_a_table_of_paths_is_known_too():
    table = Path(__file__).parents[2] / "examples" / "paths.csv"
    made = squintless.simulate(paths=table, antennas=64, **BAND)
    schemes = ["norm+compensated", "norm+uncompensated"]
    assert squintless.compare(made, select=64, scheme=schemes).difference[1] < 0


@pytest.mark.parametrize(
    ("links", "options", "says"),
    [
        (LINKS[["channel", "fc", "bandwidth"]], {}, "needs the paths"),
        (LINKS, {"spacing": 0.7}, "do not give this channel"),
        (LINKS, {"conjugate": True}, "do not give this channel"),
        (LINKS, {"estimation_error_db": -10}, "exact paths"),
        (LINKS, {"delay_lines": 2}, "--delay-lines unused"),
    ],
)
def test_it_is_refused_where_the_squint_cannot_be_undone(links, options, says):
    with pytest.raises(SquintlessError, match=says):
        squintless.design(links, **SIZES, **options)


@pytest.mark.parametrize(
    "options", [{"connection": "partial"}, {"phase_bits": 2}, {"search": "squint-aware"}]
)
def test_it_keeps_to_the_hardware(options):
    result = squintless.design(LINKS, **SIZES | {"rf_chains": 4, "group_size": 2}, **options)
    wired = np.count_nonzero(result.analog.values[0])
    assert wired == (16 if "connection" in options else 64)
    np.testing.assert_allclose((abs(squintless.precoder(result)) ** 2).sum(axis=(2, 3)), 3)
