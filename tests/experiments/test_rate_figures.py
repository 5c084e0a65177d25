from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from squintless._beamforming.alternation import alternate, squint_update
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.target import joint_target, power_scale
from squintless._channel.scenes import draw_scenes
from squintless._config.load import load_config
from squintless._experiments import (
    baseband_update,
    se_vs_rf_chains,
    se_vs_snr,
    se_vs_tradeoff,
    sensitivity,
)
from squintless._experiments.links import Setting, Trials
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


@pytest.mark.parametrize(
    ("label", "directions"),
    [("-60 to 60", {"angle_range_deg": [-60, 60]}), ("sines -1 to 1", {"sine_range": [-1, 1]})],
)
def test_the_sweep_holds_the_figure_at_each_setting(label, directions):
    sweep = {
        "relative_bandwidth": [0.01, 0.2],
        "streams": [1, 2],
        "selected": [8],
        "group_size": [4],
    }
    elsewhere = {"scene": {"sine_range": [0, 0.1]}}
    swept = run(sensitivity, [4], ONE_POINT | elsewhere | {"sensitivity": sweep})["se_vs_snr"]
    setting = {
        "scene": {"bandwidth_hz": 60e9, **directions},
        "system": {"streams": 1},
    }
    direct = run(se_vs_snr, [4], ONE_POINT | setting)["spectral_efficiency"]
    point = swept.sel(angle_range=label, streams=1, relative_bandwidth=0.2, snr_db=0)
    scheme = "best_uncompensated"
    assert point.sel(se_vs_snr_scheme=scheme).item() == pytest.approx(
        direct.sel(scheme=scheme).item()
    )


#: One candidate, so the subarray is known.
WHOLE = {"system": {"antennas": 8}, "se_vs_rf_chains": {"rf_chains": [4, 8]}}


def whole_link(overrides):
    config = load_config("smoke", overrides)
    link = next(Trials(config, draw_scenes(scene_model(config), config.seed, [0])).links(8))
    return link, link.problem(Setting.of(config, 8))


def test_the_trade_off_is_also_designed_with_half_the_chains():
    overrides = WHOLE | {"se_vs_tradeoff": {"tradeoff": [0.5]}}
    rates = run(se_vs_tradeoff, [0], overrides)["spectral_efficiency"].squeeze()
    link, problem = whole_link(overrides)
    hybrid = alternate(problem.fitting(), np.arange(8), replace(problem.solver, rf_chains=4))
    expected = spectral_efficiency(link.channel, hybrid.precoder, 0)
    assert rates.sel(scheme="best_fewer_chains") == pytest.approx(expected, rel=1e-6)
    assert rates.sel(scheme="best_digital") != pytest.approx(expected, rel=1e-6)


def test_streams_that_need_every_chain_leave_no_design_with_fewer():
    overrides = {
        "system": {"streams": 8},
        "se_vs_rf_chains": {"rf_chains": [8]},
        "beamformer_comparison": {"rf_chains": 8},
    }
    rates = run(se_vs_tradeoff, [0], overrides, ["best_fewer_chains"])["spectral_efficiency"]
    assert rates.isnull().all()


def test_the_ablation_changes_the_update_and_nothing_else():
    """With a chain per antenna, one round fits the target exactly and then updates it once."""
    overrides = WHOLE | {"baseband_update": {"forced_rounds": 1}}
    rates = run(baseband_update, [0], overrides)["spectral_efficiency"].squeeze()
    link, problem = whole_link(overrides)
    starts = {"compensated": np.fft.fft(np.eye(8)) / 8**0.5, "printed": problem.solver.start(8)}
    for method, analog in starts.items():
        target = joint_target(problem.fitting(at_carrier=method == "printed"), np.arange(8))
        updated = analog @ squint_update(
            analog, np.linalg.solve(analog, target), link.station.ratios
        )
        expected = [
            spectral_efficiency(link.channel, f * power_scale(f), 0) for f in (target, updated)
        ]
        found = rates.sel(design=method, stop="forced rounds", rf_chains=8, update=["off", "on"])
        np.testing.assert_allclose(found, expected, rtol=1e-6)
        assert found[0] != pytest.approx(found[1].item(), rel=1e-5)


def test_without_bandwidth_the_update_does_nothing():
    data = run(baseband_update, [0], WHOLE | {"scene": {"bandwidth_hz": 0}})
    on, off = (data.drop_vars("conditioning").sel(update=u, drop=True) for u in ("on", "off"))
    xr.testing.assert_allclose(on, off, rtol=1e-4)
