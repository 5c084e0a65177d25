"""Theorem 1: where a squinted wave lands in a carrier-designed array's beamspace."""

from typing import Annotated

import numpy as np
from scipy.special import diric

from squintless._arrays import Index, Real


def array_gain(
    antennas: Annotated[Index, "element"],
    direction_deg: float,
    sines: Annotated[Real, "sine"],
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "subcarrier sine"]:
    """(35) for a subarray: ``|sum_n exp(j pi n (sine - eta_m sin(direction)))|^2 / K^2``."""
    phases = np.pi * _offsets(direction_deg, sines, ratios)[..., None] * antennas
    return np.asarray(np.abs(np.exp(1j * phases).mean(axis=-1)) ** 2)


def dirichlet_gain(
    elements: int,
    direction_deg: float,
    sines: Annotated[Real, "sine"],
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "subcarrier sine"]:
    """(37): ``|sin(pi N mu) / (N sin(pi mu))|^2`` where ``mu`` is half the offset in sine."""
    return np.asarray(diric(np.pi * _offsets(direction_deg, sines, ratios), elements) ** 2)


def _offsets(direction_deg: float, sines: Real, ratios: Real) -> Real:
    return np.asarray(sines - ratios[:, None] * np.sin(np.deg2rad(direction_deg)))
