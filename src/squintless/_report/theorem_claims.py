"""Theorem 1: the two conditions for the greatest array gain, and the kernel of its proof."""

from typing import Annotated

import numpy as np
import xarray as xr

from squintless._arrays import Index, Real
from squintless._report.configuration import configuration
from squintless._report.other_claims import Data, Measure
from squintless._report.verdicts import Estimate, Part, context, graded, within

_TOLERANCE = 1e-6


def cross_gain(
    best: Annotated[Index, "element"],
    other: Annotated[Index, "element"],
    sines: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "subcarrier"]:
    """(35) at the squinted sines, ``|u_best^H u_other|^2``, over its maximum ``K^2``."""
    first, second = (np.exp(1j * np.pi * np.outer(sines, antennas)) for antennas in (best, other))
    return np.asarray(np.abs((first.conj() * second).mean(axis=-1)) ** 2)


def _peak(gains: xr.Dataset) -> Part:
    step = float(np.diff(gains["sine"].values).max())
    # A sine beyond 1 aliases by 2.
    miss = abs((gains["gain"].idxmax("sine") - gains["squinted_sine"] + 1) % 2 - 1)
    label = "peak's distance in sine, over all three arrays"
    return within(label, Estimate(float(miss.max())), step, "0, on our grid")


def _translated(gains: xr.Dataset) -> list[Part]:
    """The contiguous subarray against its copy at the array's other end, if there is room."""
    system = configuration(gains)["system"]
    best, shift = np.arange(system["selected"]), system["antennas"] - system["selected"]
    gain = float(cross_gain(best, best + shift, gains["squinted_sine"].values).min())
    label = f"share of the maximum gain, subarray moved by {shift} antennas"
    return [Part(label, "below 1", Estimate(gain), graded(gain < 1 - _TOLERANCE))] if shift else []


def _kernels(gains: xr.Dataset) -> list[Part]:
    errors = abs(gains["gain"] - gains["dirichlet"]).max(["subcarrier", "sine"])
    return [
        context(f"distance from the kernel (37), {name} array", Estimate(error))
        for name, error in zip(errors["subarray"].values, errors.values.tolist(), strict=True)
    ]


def _array_gain(data: Data) -> list[Part]:
    gains = data["array_gain"]
    return [part.styled("number") for part in (_peak(gains), *_translated(gains), *_kernels(gains))]


THEOREM_CLAIMS: dict[str, Measure] = {"array_gain": ("array_gain", _array_gain)}
