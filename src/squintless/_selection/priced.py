"""Rank subarrays by rate plus priced target gains, the Lagrangian of the max-rate problem."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.max_rate import Beams, Goal, Solution
from squintless._beamforming.target import power_scale
from squintless._selection.codebook import Codebook

#: A codebook up to this size is ranked whole; a larger one, around the present subarray.
WHOLE_UP_TO = 32
#: Single swaps pair this many of the weakest groups in use with the strongest unused ones.
LEAVING, ENTERING = 4, 6
ASCENT_STEPS = 6


def better_subarrays(
    goal: Goal, codebook: Codebook, antennas: Annotated[Index, "element"], solution: Solution
) -> list[tuple[Annotated[Index, "element"], Beams]]:
    """Subarrays that promise more than this one, best first, each with a digital precoder.

    The promise is ``max_X rate + sum_t price_t gain_t``, which by weak duality bounds the
    rate under the floors, up to a constant. A few ascent steps estimate it. They start from
    the derivative at the present design, which exists for unused antennas too.
    """
    beams = _unit(solution.hybrid.precoder)
    slope = _slope(goal, goal.on(antennas), beams, solution.prices)
    present = antennas[:: codebook.group_size] // codebook.group_size
    pull = (np.abs(_unit(slope)) ** 2).sum(axis=(0, 2)).reshape(codebook.groups, -1).sum(axis=1)
    subarrays = codebook.expand(np.vstack([present, *_rivals(codebook, present, pull)]))
    goals = goal.on(subarrays)
    beams = _unit(np.moveaxis(slope[:, subarrays], 0, 1))
    for _ in range(ASCENT_STEPS):
        # At a maximum the slope is a multiple of X. Averaging the two damps the iteration.
        beams = _unit(beams + _unit(_slope(goals, goals, beams, solution.prices)))
    promise = goals.rate(beams)[0] + goals.gains(beams)[0] @ solution.prices
    order = np.argsort(-promise, kind="stable")
    return [(subarrays[i], beams[i]) for i in order if promise[i] > promise[0] * (1 + 1e-9)]


def _unit(beams: Beams) -> Beams:
    return np.asarray(beams * (power_scale(beams) / np.sqrt(beams.shape[-1])))


def _slope(rows: Goal, goal: Goal, beams: Beams, prices: Real) -> Complex:
    """The derivative in ``conj(X)`` at ``beams`` on ``goal``, for the antennas of ``rows``."""
    equalised, field = goal.rate(beams)[1], goal.gains(beams)[1]
    return adjoint(rows.channel) @ equalised + adjoint(rows.toward) @ (goal.by_row(prices) * field)


def _rivals(codebook: Codebook, present: Index, pull: Annotated[Real, "group"]) -> list[Index]:
    if codebook.size <= WHOLE_UP_TO:
        return [codebook.groups_of(rank) for rank in range(codebook.size)]
    unused = np.setdiff1d(np.arange(codebook.groups), present)
    weakest = present[np.argsort(pull[present], kind="stable")]
    strongest = unused[np.argsort(-pull[unused], kind="stable")]
    swaps = [([out], [new]) for out in weakest[:LEAVING] for new in strongest[:ENTERING]]
    most = min(len(weakest), len(strongest))
    for count in np.unique(np.geomspace(1, most, ENTERING).round().astype(int))[1:]:
        swaps.append((list(weakest[:count]), list(strongest[:count])))
    return [np.union1d(np.setdiff1d(present, out), new) for out, new in swaps]
