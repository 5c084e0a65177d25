import numpy as np
import pytest
import xarray as xr

from squintless._channel.scenes import draw_scenes
from squintless._config.load import load_config
from squintless._experiments import se_vs_rf_chains, se_vs_snr, se_vs_tradeoff, sensitivity
from squintless._experiments.links import Trials
from squintless._experiments.populations import scene_model

ONE_POINT = {"se_vs_snr": {"antennas": [32], "snr_db": [0]}}


def run(experiment, trials, overrides=ONE_POINT, *schemes):
    config = load_config("smoke", overrides)
    scenes = draw_scenes(scene_model(config), config.seed, trials)
    return experiment.run(config, Trials(config, scenes), *schemes)


def test_rates_match_an_independent_calculation():
    """Its means over 4000 trials, within three standard errors of ours."""
    expected = {
        "full_digital": 11.39,
        "best_compensated": 8.29,
        "best_uncompensated": 8.11,
        "random_compensated": 7.63,
        "random_uncompensated": 7.47,
    }
    rates = run(se_vs_snr, range(400), ONE_POINT, list(expected))["spectral_efficiency"].squeeze()
    means = np.array(list(expected.values()))
    assert (abs(rates.mean("trial") - means) < 3 * rates.std("trial") / 20).all()
    # Paired differences are some five times sharper than the means.
    gaps = (rates - rates.sel(scheme="best_compensated"))[:, 2:]
    assert (abs(gaps.mean("trial") - (means[2:] - 8.29)) < 3 * gaps.std("trial") / 20 + 0.01).all()


def test_chunking_changes_nothing():
    overrides = {"se_vs_rf_chains": {"antennas": 16, "rf_chains": [4, 8]}}
    parts = [run(se_vs_rf_chains, trials, overrides) for trials in ([0, 1], [2])]
    xr.testing.assert_identical(
        xr.concat(parts, "trial"), run(se_vs_rf_chains, range(3), overrides)
    )


def test_without_bandwidth_there_is_nothing_to_compensate():
    rates = run(se_vs_snr, range(3), ONE_POINT | {"scene": {"bandwidth_hz": 0}})[
        "spectral_efficiency"
    ]
    for scheme in ("best_uncompensated", "best_printed"):
        np.testing.assert_allclose(
            rates.sel(scheme=scheme), rates.sel(scheme="best_compensated"), 1e-6
        )


def test_estimated_directions_give_nearly_the_known_ones_gain():
    overrides = {"scene": {"angle_range_deg": [-60, 60]}, "se_vs_tradeoff": {"tradeoff": [0]}}
    known, music = (
        run(
            se_vs_tradeoff, range(3), overrides | {"sensing": {"directions": how}}, ["full_digital"]
        )
        for how in ("known", "music")
    )
    assert not known["target_gain"].equals(music["target_gain"])
    np.testing.assert_allclose(music["target_gain"], known["target_gain"], rtol=0.02)


def test_the_sweep_holds_the_figure_at_each_setting():
    sweep = {
        "relative_bandwidth": [0.01, 0.2],
        "streams": [1, 2],
        "selected": [8],
        "group_size": [4],
    }
    swept = run(sensitivity, [4], ONE_POINT | {"sensitivity": sweep})["se_vs_snr"]
    setting = {
        "scene": {"bandwidth_hz": 60e9, "angle_range_deg": [-60, 60]},
        "system": {"streams": 1},
    }
    direct = run(se_vs_snr, [4], ONE_POINT | setting)["spectral_efficiency"]
    point = swept.sel(angle_range="-60 to 60", streams=1, relative_bandwidth=0.2)
    scheme = "best_uncompensated"
    assert point.sel(se_vs_snr_scheme=scheme).item() == pytest.approx(
        direct.sel(scheme=scheme).item()
    )
