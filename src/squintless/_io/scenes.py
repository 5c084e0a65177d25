"""Scenes on disk: a few numbers per path, from which any array's channel is rebuilt."""

from dataclasses import fields
from pathlib import Path

import xarray as xr

from squintless._channel.scenes import Scenes
from squintless._io.netcdf import read_dataset, variable


def scenes_dataset(scenes: Scenes) -> xr.Dataset:
    """The stored form of ``scenes``."""
    per_path = {
        "departure_deg": ("degree", "angle of departure from broadside"),
        "arrival_deg": ("degree", "angle of arrival from broadside"),
        "excess_delay_ns": ("ns", "delay beyond the direct path"),
        "fading": ("1", "complex path amplitude before losses"),
    }
    variables = {
        name: variable("trial path", getattr(scenes, name), *labels)
        for name, labels in per_path.items()
    }
    variables["target_deg"] = variable(
        "trial target", scenes.target_deg, "degree", "target direction from broadside"
    )
    return xr.Dataset(variables, {"trial": variable("trial", scenes.trial, "1", "trial number")})


def read_scenes(path: Path) -> Scenes:
    """The scenes of a file made from `scenes_dataset`."""
    dataset = read_dataset(path)
    return Scenes(*(dataset[field.name].values for field in fields(Scenes)))
