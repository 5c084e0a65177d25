"""The rate figures again, under other values of what the paper leaves open."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from squintless._channel.scenes import draw_scenes
from squintless._config.schema import Config
from squintless._experiments import (
    se_vs_group_size,
    se_vs_rf_chains,
    se_vs_selected,
    se_vs_snr,
    se_vs_tradeoff,
)
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Trials
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable

_BEST = ("best_compensated", "best_printed", "best_uncompensated")
_RANDOM = ("random_compensated", "random_printed")
#: Each figure, cut down to the schemes that the paper's rate claims compare in it.
_FIGURES = {
    "se_vs_snr": (se_vs_snr.run, (*_BEST, *_RANDOM, "random_uncompensated")),
    "se_vs_selected": (se_vs_selected.run, (*_BEST, *_RANDOM)),
    "se_vs_rf_chains": (se_vs_rf_chains.run, (*_BEST[:2], "random_uncompensated")),
    "se_vs_group_size": (se_vs_group_size.run, _BEST),
    "se_vs_tradeoff": (se_vs_tradeoff.run, ("best_digital", "best_fewer_chains", "best_printed")),
}


def _directions(config: Config) -> dict[str, dict[str, Any]]:
    """The scene's keys for each distribution of directions, by its label."""
    sweep = config.sensitivity
    return {
        f"{low:g} to {high:g}": {"angle_range_deg": (low, high), "sine_range": None}
        for low, high in sweep.angle_range_deg
    } | {
        f"sines {low:g} to {high:g}": {"sine_range": (low, high)}
        for low, high in sweep.sine_range or ()
    }


def _varied(config: Config, directions: dict[str, Any], streams: int, width: float) -> Config:
    sweep = config.sensitivity
    changes: dict[str, dict[str, Any]] = {
        "scene": {**directions, "bandwidth_hz": width * config.scene.carrier_hz},
        "system": {"streams": streams},
        "search": {"shortlist": sweep.shortlist},
        "se_vs_snr": {"snr_db": sweep.snr_db},
        "se_vs_selected": {"selected": sweep.selected},
        "se_vs_rf_chains": {"rf_chains": sweep.rf_chains, "shortlist": sweep.shortlist},
        "se_vs_group_size": {"group_size": sweep.group_size},
        "se_vs_tradeoff": {"tradeoff": sweep.tradeoff},
    }
    sections = {key: getattr(config, key).model_copy(update=new) for key, new in changes.items()}
    return config.model_copy(update=sections)


def run(config: Config, trials: Trials) -> xr.Dataset:
    """One variable of rates per figure, named after it, over the sweep's three dimensions.

    A trial keeps its random draws under every setting. Each figure has its own schemes, so
    its scheme dimension is ``<figure>_scheme``. Only Figure 5 has several SNRs, since the
    captions of the others state theirs.
    """
    sweep, directions = config.sensitivity, _directions(config)
    axes = (list(directions.values()), sweep.streams, sweep.relative_bandwidth)
    results: dict[str, list[xr.DataArray]] = {name: [] for name in _FIGURES}
    for setting in product(*axes):
        varied = _varied(config, *setting)
        scenes = draw_scenes(scene_model(varied), config.seed, trials.scenes.trial)
        for name, (figure, schemes) in _FIGURES.items():
            data = figure(varied, replace(trials, config=varied, scenes=scenes), schemes)
            results[name].append(data["spectral_efficiency"].rename(scheme=f"{name}_scheme"))
    ranges = list(directions)
    dataset = xr.Dataset(
        coords={
            "angle_range": variable(
                "angle_range", ranges, "degree", "range of directions, or of sines"
            ),
            **coordinates(streams=sweep.streams, relative_bandwidth=sweep.relative_bandwidth),
        }
    )
    for name, rates in results.items():
        first = rates[0]
        values = np.stack(rates, axis=1).reshape(len(trials), *map(len, axes), *first.shape[1:])
        dims = ["trial angle_range streams relative_bandwidth", *map(str, first.dims[1:])]
        dataset = dataset.assign_coords(first.coords)
        dataset[name] = rate_variable(" ".join(dims), values)
    return dataset
