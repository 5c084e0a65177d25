"""Coordinates and variables that several experiments share."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from squintless._io.netcdf import variable

_COORDINATES = {
    "trial": ("1", "trial number"),
    "repeat": ("1", "repeat of the measurement"),
    "scheme": ("1", "selection and beamforming scheme"),
    "selector": ("1", "antenna selector"),
    "antennas": ("1", "antennas in the array, N"),
    "selected": ("1", "selected antennas, K"),
    "group_size": ("1", "antennas per group, G"),
    "rf_chains": ("1", "RF chains"),
    "streams": ("1", "data streams"),
    "snr_db": ("dB", "signal-to-noise ratio"),
    "test_snr_db": ("dB", "signal-to-noise ratio of the selector's input"),
    "split": ("1", "scenes tested on"),
    "tradeoff": ("1", "trade-off; 1 is communications only"),
    "target": ("1", "radar target"),
    "relative_bandwidth": ("1", "bandwidth over carrier frequency"),
}


def coordinates(**values: ArrayLike) -> dict[str, xr.Variable]:
    """Labelled coordinates, by name."""
    return {name: variable(name, ticks, *_COORDINATES[name]) for name, ticks in values.items()}


def rate_variable(dims: str, values: ArrayLike, **attrs: str | float) -> xr.Variable:
    """A variable of spectral efficiencies."""
    return variable(dims, values, "bit/s/Hz", "spectral efficiency", **attrs)


def conditioning_variable(dims: str, kinds: ArrayLike) -> xr.Variable:
    """The coordinate ``conditioning``; see `squintless._experiments.conditioning`."""
    return variable(dims, kinds, "1", "how far the design amplifies rounding")


def candidates_variable(dims: str, counts: ArrayLike) -> xr.Variable:
    """A variable of codebook sizes, as floats because they outgrow 64-bit integers."""
    return variable(dims, np.asarray(counts, dtype=np.float64), "1", "candidate subarrays")
