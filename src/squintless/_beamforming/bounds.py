"""Floors and ceilings as the descent takes them: bounds on amplitudes, ``sqrt(gain / K)``."""

from typing import Annotated

import numpy as np

from squintless._arrays import Real
from squintless._beamforming.limits import MAIN, PEAK, SIDE, Limits, Watch
from squintless._kernels.descent import Terms

#: The solver aims this far above each floor's amplitude, so that it ends on the right side.
MARGIN = 1e-5
#: It aims this many decibels under a sector's ceiling, and under the sidelobes' by as many more
#: after each review, since a lobe's peak moves and its level is interpolated.
MARGIN_DB = 0.01
#: What it costs, in units of rate, to pass the ceilings' amplitudes by as much again.
YIELD_PRICE = 100.0
#: About the amplitude of a main lobe, by which a sidelobe's ceiling is scaled.
_MAIN_AMPLITUDE = 0.7


def bound_terms(
    floors: Annotated[Real, "target"],
    elements: int,
    limits: Limits | None,
    watch: Watch,
    reviews: int,
) -> Terms:
    """The floors, which never yield, and then a ceiling for each direction of ``watch``."""
    targets = len(floors)
    sign, level, ratio, give, weight, tolerance = np.zeros((6, targets + len(watch.kinds)))
    sign[:targets], level[:targets] = 1, np.sqrt(floors / elements) + MARGIN * (floors > 0)
    weight[:], tolerance[:] = 1, MARGIN
    kinds = np.concatenate([np.full(targets, MAIN + 1), watch.kinds])
    if limits is not None:
        quiet, side = kinds <= PEAK, kinds == SIDE
        level[quiet] = np.sqrt(limits.sector_gain / elements) * 10 ** (-MARGIN_DB / 20)
        ratio[side] = np.sqrt(limits.sidelobe_share) * 10 ** (-MARGIN_DB * reviews / 20)
        # A ceiling's errors count relative to its height.
        capped = quiet | side
        heights = (level + _MAIN_AMPLITUDE * ratio)[capped]
        sign[capped], give[capped] = -1, heights
        weight[capped], tolerance[capped] = np.maximum(0.1 / heights**2, 1), 5e-4 * heights
    anchor = int((kinds == MAIN).argmax()) if len(kinds) else 0
    return Terms(sign, level, ratio, give, weight, tolerance, anchor, YIELD_PRICE)


def reach_terms(floors: Annotated[Real, "target"]) -> Terms:
    """Floors in the same proportions that no amplitude reaches, so that all yield together."""
    give, ones = np.sqrt(floors / floors.max()), np.ones(len(floors))
    return Terms(ones, 2 * give, 0 * ones, give, ones, MARGIN * ones, 0, 1.0)
