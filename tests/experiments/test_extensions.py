from dataclasses import replace
from functools import cache
from importlib import import_module
from io import BytesIO

import numpy as np
import pytest
import xarray as xr

from squintless._channel.scenes import draw_scenes
from squintless._config.load import load_config
from squintless._config.paper import PaperConfig
from squintless._config.schema import FIGURES, Config
from squintless._errors import SquintlessError
from squintless._experiments.links import Trials
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import read_dataset, write_dataset

EXTENSIONS = [name for name in FIGURES if name not in PaperConfig.model_fields]


@cache
def computed(name, trials=(0, 1), nudge=0.0):
    config = Config.part(
        load_config("smoke").values(["seed", "execution", name, *FIGURES[name].reads])
    )
    scenes = draw_scenes(scene_model(config), config.seed, trials)
    scenes = replace(scenes, departure_deg=scenes.departure_deg * (1 + nudge))
    return import_module(f"squintless._experiments.{name}").run(config, Trials(config, scenes))


@pytest.mark.parametrize("name", EXTENSIONS)
def test_a_trial_depends_on_neither_its_neighbours_nor_rounding(name):
    xr.testing.assert_allclose(
        computed(name, (1,), 1e-15), computed(name).sel(trial=[1]), rtol=1e-6
    )


@pytest.mark.parametrize("name", EXTENSIONS)
def test_stored_data_draws_a_figure_marked_as_an_extension(name, tmp_path):
    write_dataset(computed(name).assign_attrs(scale="smoke"), tmp_path / "data.nc")
    figure = import_module(f"squintless._report.figures.{name}").draw(
        read_dataset(tmp_path / "data.nc")
    )
    figure.savefig(BytesIO(), dpi=30)
    assert figure.get_suptitle().startswith("Extension")
    assert all(np.isfinite(line.get_xydata()).all() for axes in figure.axes for line in axes.lines)


def test_no_selector_passes_the_bound_or_certified_selection():
    data = computed("certified_gap")
    assert (data.selection_score <= data.selection_bound).all()
    assert (data.selection_score.idxmax("selector") == "certified").all()


def test_max_rate_gains_rate_and_keeps_every_targets_gain():
    data = computed("rate_vs_target_gain").dropna("tradeoff")
    gained = data.sel(scheme="max_rate") - data.sel(scheme="best_compensated")
    assert gained.tradeoff.values.tolist() == [0.5, 0.75]
    assert gained.spectral_efficiency.min() > 0
    assert gained.target_gain.min() >= 0


def test_only_delays_keep_the_digital_rate_over_a_wide_band():
    data = computed("se_vs_bandwidth")
    rates = data.spectral_efficiency.mean("trial")
    share = (rates / rates.sel(scheme="full_digital")).sel(relative_bandwidth=0.2)
    assert share.sel(scheme="true_time_delay") > 0.99
    assert share.sel(scheme=["compensated", "pe_altmin", "omp"]).max() < 0.97
    assert (data.subarray_efficiency <= data.subarray_efficiency.sel(selector="search")).all()


def test_squint_awareness_lowers_the_direction_error():
    errors = abs(computed("music_error").direction_error.sel(snr_db=10)).max(["trial", "target"])
    assert errors.sel(scheme="music_aware") < errors.sel(scheme="music_unaware") / 10


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [
        ("certified_gap", "selected", [256]),
        ("beamformer_comparison", "rf_chains", 2),
        ("se_vs_bandwidth", "relative_bandwidth", [3]),
        ("se_vs_phase_bits", "bits", [0]),
        ("music_error", "targets_deg", [90]),
    ],
)
def test_impossible_settings_name_their_key(section, key, value):
    with pytest.raises(SquintlessError, match=f"{section}.{key}"):
        load_config("smoke", {section: {key: value}})
