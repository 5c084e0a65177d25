"""Figures 8a and 8b: how many candidates grouping leaves."""

import numpy as np
import xarray as xr

from squintless._config.schema import Config
from squintless._experiments.coordinates import candidates_variable, coordinates
from squintless._selection.codebook import Codebook


def _count(antennas: int, selected: int, group_size: int) -> float:
    if selected > antennas or antennas % group_size or selected % group_size:
        return np.nan
    return float(Codebook(antennas, selected, group_size).size)


def run(config: Config) -> xr.Dataset:
    """``candidates(antennas, group_size, selected)``; NaN where groups cannot form K."""
    sizes, groups = config.subarray_counts.antennas, config.subarray_counts.group_size
    selected = range(1, max(sizes) + 1)
    counts = [[[_count(n, k, g) for k in selected] for g in groups] for n in sizes]
    return xr.Dataset(
        {"candidates": candidates_variable("antennas group_size selected", counts)},
        coordinates(antennas=sizes, group_size=groups, selected=selected),
    )
