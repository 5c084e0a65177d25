"""Algorithm 1 by its kernel. Importing this loads Numba."""

from collections.abc import Callable, Sequence
from typing import Annotated, Final

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.alternation import conflict_weight
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.precoder import Hybrid, Solver, full_power
from squintless._beamforming.target import completion
from squintless._kernels.hybrid import PackedProblem, Stopping, design, new_designs, new_state
from squintless._kernels.matrix import live_lanes, pack, unpack


def compiled_designs(
    problem: FittingProblem,
    subarrays: Annotated[Index, "candidate element"],
    solver: Solver,
    snr_db: Sequence[float],
) -> tuple[Annotated[Real, "candidate snr"], Callable[[int], Hybrid]]:
    """Each subarray's rate, and a function from its place to its design."""
    # The kernel checks no bounds.
    if subarrays.min() < 0 or subarrays.max() >= problem.channel.shape[-1]:
        raise IndexError(f"a subarray reaches outside the {problem.channel.shape[-1]} antennas")
    sensing, elements = problem.weighted_sensing, subarrays.shape[1]
    link = PackedProblem(
        channel=pack(problem.channel),
        communication=pack(problem.communication),
        sensing=pack(sensing),
        ratios=pack(problem.ratios[:, None, None].astype(np.complex128)),
        live=live_lanes(len(problem.ratios)),
        completion=completion(sensing.shape[-1], problem.streams),
        tradeoff=float(problem.tradeoff),
        conflict_weight=float(conflict_weight(problem.tradeoff)),
        squint_update=bool(problem.squint_update),
    )
    stopping = Stopping(
        float(solver.tolerance), int(solver.max_iterations), int(solver.manifold_steps)
    )
    state = new_state(link, elements, solver.rf_chains)
    snr = 10 ** (np.array(snr_db, dtype=np.float64) / 10)
    subarrays = np.array(subarrays, dtype=np.int64, order="C")
    found, subcarriers = new_designs(state, len(subarrays), len(snr)), len(problem.ratios)
    design(link, subarrays, solver.start(elements), stopping, snr, state, found)

    def hybrid(place: int) -> Hybrid:
        analog = found.analog[place].copy()
        baseband = full_power(analog, unpack(found.baseband[place], subcarriers))
        stop: Final = "converged" if found.converged[place] else "iteration cap"
        return Hybrid(analog, baseband, stop, int(found.iterations[place]))

    return found.nats / (subcarriers * np.log(2)), hybrid
