"""Algorithm 1 by its kernel. Importing this loads Numba."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.alternation import conflict_weight
from squintless._beamforming.precoder import Hybrid, Solver, full_power
from squintless._beamforming.problem import Problem
from squintless._beamforming.target import completion
from squintless._kernels.hybrid import Limits, Link, State, design, new_state
from squintless._kernels.matrix import live_lanes, pack, unpack


def compiled_design(
    problem: Problem, antennas: Annotated[Index, "element"], solver: Solver
) -> Hybrid:
    """One subarray's design."""
    state, iterations, converged = _iterate(problem, antennas[None], solver, np.empty((1, 0)), [])
    baseband = full_power(state.analog, unpack(state.baseband, len(problem.ratios)))
    return Hybrid(state.analog, baseband, "converged" if converged else "iteration cap", iterations)


def compiled_rates(
    problem: Problem,
    subarrays: Annotated[Index, "candidate element"],
    solver: Solver,
    snr_db: Sequence[float],
) -> Annotated[Real, "candidate snr"]:
    """The rate of each subarray's design."""
    nats = np.zeros((len(subarrays), len(snr_db)))
    _iterate(problem, subarrays, solver, nats, snr_db)
    return np.asarray(nats / (len(problem.ratios) * np.log(2)))


def _iterate(
    problem: Problem, subarrays: Index, solver: Solver, nats: Real, snr_db: Sequence[float]
) -> tuple[State, int, bool]:
    # The kernel checks no bounds.
    if subarrays.min() < 0 or subarrays.max() >= problem.channel.shape[-1]:
        raise IndexError(f"a subarray reaches outside the {problem.channel.shape[-1]} antennas")
    sensing, elements = problem.weighted_sensing, subarrays.shape[1]
    link = Link(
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
    limits = Limits(float(solver.tolerance), int(solver.max_iterations), int(solver.manifold_steps))
    state = new_state(link, elements, solver.rf_chains)
    snr = 10 ** (np.array(snr_db, dtype=np.float64) / 10)
    subarrays = np.array(subarrays, dtype=np.int64, order="C")
    return state, *design(link, subarrays, solver.start(elements), limits, snr, state, nats)
