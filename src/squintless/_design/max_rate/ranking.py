"""Rank subarrays by a dual bound: the Lagrangian at the multipliers of the best design so far."""

from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.precoder import unit_beams
from squintless._design.max_rate.optimiser import Optimiser, Solution
from squintless._design.max_rate.response import Beams
from squintless._design.max_rate.restarts import digital_starts
from squintless._selection.codebook import Codebook

#: A codebook up to this size is ranked whole; a larger one, around the present subarray.
WHOLE_UP_TO = 32
#: Single swaps pair this many of the weakest groups in use with the strongest unused ones.
LEAVING, ENTERING = 4, 6
#: Every candidate takes a few steps, and the leaders then take more.
FIRST_STEPS, LEADERS, MORE_STEPS = 3, 6, 16


class Candidate(NamedTuple):
    """A subarray, the estimate of its dual bound, and a digital precoder."""

    antennas: Annotated[Index, "element"]
    bound: float
    beams: Beams


def ranked_candidates(
    optimiser: Optimiser, antennas: Annotated[Index, "element"], best: Solution
) -> tuple[float, list[Candidate]]:
    """The bound of the subarray of ``best``, and some others, the highest bound first."""
    codebook, response = optimiser.problem.codebook, optimiser.response
    whole, gradient = codebook.size <= WHOLE_UP_TO, _gradient(optimiser, antennas, best)
    present = antennas[:: codebook.group_size] // codebook.group_size
    worth = (np.abs(gradient) ** 2).sum(axis=(0, 2)).reshape(codebook.groups, -1).sum(axis=1)
    others = (
        codebook.subarrays(range(codebook.size))
        if whole
        else codebook.expand(_swaps(codebook, present, worth))
    )
    subarrays = np.vstack([antennas, others[(others != antennas).any(axis=1)]])
    if response.users > 1:
        starts = digital_starts(optimiser, subarrays, best)
    else:
        starts = unit_beams(np.moveaxis(gradient[:, subarrays], 0, 1))
    starts = optimiser.nudged(starts)
    active = optimiser.carried_over(best, nearby=not whole)
    bounds, beams = optimiser.dual_bounds(subarrays, starts, active, FIRST_STEPS)
    # Under soft constraints the first steps say little, so all go on.
    leaders = np.argsort(-bounds[1:], kind="stable")[: None if optimiser.soft else LEADERS]
    kept = np.append(0, 1 + leaders)
    bounds[kept], beams[kept] = optimiser.dual_bounds(
        subarrays[kept], beams[kept], active, MORE_STEPS
    )
    # At another subarray's multipliers, those steps may have dropped a user.
    beams = starts if optimiser.serves_all else beams
    order = 1 + np.argsort(-bounds[1:], kind="stable")
    return bounds[0], [Candidate(subarrays[i], bounds[i], beams[i]) for i in order]


def _gradient(
    optimiser: Optimiser, antennas: Index, best: Solution
) -> Annotated[Complex, "subcarrier antenna stream"]:
    """That of the rate, the floors and the accuracies, which exists for unused antennas too."""
    whole, own = optimiser.response, optimiser.response.on(antennas)
    gains, field = own.gains(best.beams)
    slopes = best.active[0].multipliers.ravel() / (2 * np.sqrt(len(antennas) * gains) + 1e-30)
    weights = best.slopes[: own.users].repeat(own.modes)[:, None] / optimiser.rate_unit
    of_rate = adjoint(whole.channel) @ (weights * own.rates(best.beams)[1])
    gradient = of_rate + whole.gain_gradient(field, slopes)
    if whole.echoes and own.echoes:
        # Another subarray has another centre, so only the beams' part carries over.
        at, targets = own.echoes.accuracies(best.beams), own.echoes.targets
        form = own.echoes.form(at, best.slopes[own.users : own.first_gain])[..., :targets, :]
        beams = whole.echoes.sides[0][..., :targets, :] * (len(gradient[0]) / len(antennas)) ** 0.5
        gradient += (adjoint(beams) @ (form @ (own.echoes.sides[0] @ best.beams))).sum(axis=0)
    return unit_beams(gradient)


def _swaps(
    codebook: Codebook, present: Index, worth: Annotated[Real, "group"]
) -> Annotated[Index, "swap pick"]:
    unused = np.delete(np.arange(codebook.groups), present)
    weakest = np.argsort(worth[present], kind="stable")
    strongest = unused[np.argsort(-worth[unused], kind="stable")]
    swaps = [([out], [new]) for out in weakest[:LEAVING] for new in strongest[:ENTERING]]
    most = min(len(weakest), len(strongest))
    for count in np.unique(np.geomspace(1, most, ENTERING).round().astype(int))[1:]:
        swaps.append((list(weakest[:count]), list(strongest[:count])))
    swapped = np.tile(present, (len(swaps), 1))
    for groups, (out, new) in zip(swapped, swaps, strict=True):
        groups[out] = new
    return np.sort(swapped)
