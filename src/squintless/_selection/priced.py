"""Rank subarrays by the Lagrangian of the max-rate problem: rate plus priced gains."""

from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.goal import Beams, unit_beams
from squintless._beamforming.max_rate import Optimiser, Solution, nudge
from squintless._beamforming.users import zero_forcing
from squintless._selection.codebook import Codebook

#: A codebook up to this size is ranked whole; a larger one, around the present subarray.
WHOLE_UP_TO = 32
#: Single swaps pair this many of the weakest groups in use with the strongest unused ones.
LEAVING, ENTERING = 4, 6
#: Every rival takes a few steps, and the leaders then take more.
FIRST_STEPS, LEADERS, MORE_STEPS = 3, 6, 16


class Rival(NamedTuple):
    """A subarray, the rate that it promises, and a digital precoder."""

    antennas: Annotated[Index, "element"]
    promise: float
    beams: Beams


def ranked_rivals(
    optimiser: Optimiser, codebook: Codebook, antennas: Annotated[Index, "element"], best: Solution
) -> tuple[float, list[Rival]]:
    """The promise of the subarray of ``best``, and some others, the most promising first."""
    whole, limits = codebook.size <= WHOLE_UP_TO, optimiser.limits
    beams, slope = best.beams, _slope(optimiser, antennas, best)
    present = antennas[:: codebook.group_size] // codebook.group_size
    pull = (np.abs(slope) ** 2).sum(axis=(0, 2)).reshape(codebook.groups, -1).sum(axis=1)
    others = (
        codebook.subarrays(range(codebook.size))
        if whole
        else codebook.expand(_swaps(codebook, present, pull))
    )
    subarrays = np.vstack([antennas, others[(others != antennas).any(axis=1)]])
    users, streams = len(optimiser.goal.weights), beams.shape[-1]
    if users > 1 and not optimiser.reach:
        channels = np.moveaxis(optimiser.goal.channel[..., subarrays], 2, 0)
        starts = zero_forcing(channels, users, streams)
    else:
        starts = unit_beams(np.moveaxis(slope[:, subarrays], 0, 1))
    starts += nudge(len(antennas), streams)
    watch = best.watch.pressed(sidelobes=not whole)
    promise, starts = optimiser.promises(subarrays, starts, best, watch, FIRST_STEPS)
    # Under ceilings the first steps say little, so nobody is left behind.
    kept = np.append(0, 1 + np.argsort(-promise[1:], kind="stable")[: None if limits else LEADERS])
    promise[kept], starts[kept] = optimiser.promises(
        subarrays[kept], starts[kept], best, watch, MORE_STEPS
    )
    order = 1 + np.argsort(-promise[1:], kind="stable")
    return promise[0], [Rival(subarrays[i], promise[i], starts[i]) for i in order]


def _slope(
    optimiser: Optimiser, antennas: Index, best: Solution
) -> Annotated[Complex, "subcarrier antenna stream"]:
    """The derivative of rate and priced target gains, which exists for unused antennas too."""
    goal, beams = optimiser.goal, best.beams
    own, unit = goal.on(antennas), optimiser.rate_unit
    gains, field = own.gains(beams)
    prices = best.multipliers / (2 * np.sqrt(len(antennas) * gains) + 1e-30)
    return unit_beams(adjoint(goal.channel) @ own.rate(beams)[1] / unit + goal.pull(field, prices))


def _swaps(
    codebook: Codebook, present: Index, pull: Annotated[Real, "group"]
) -> Annotated[Index, "rival pick"]:
    unused = np.delete(np.arange(codebook.groups), present)
    weakest = np.argsort(pull[present], kind="stable")
    strongest = unused[np.argsort(-pull[unused], kind="stable")]
    swaps = [([out], [new]) for out in weakest[:LEAVING] for new in strongest[:ENTERING]]
    most = min(len(weakest), len(strongest))
    for count in np.unique(np.geomspace(1, most, ENTERING).round().astype(int))[1:]:
        swaps.append((list(weakest[:count]), list(strongest[:count])))
    rivals = np.tile(present, (len(swaps), 1))
    for rival, (out, new) in zip(rivals, swaps, strict=True):
        rival[out] = new
    return np.sort(rivals)
