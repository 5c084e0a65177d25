"""Algorithm 1: the hybrid beamformer of a given subarray."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.alternation import alternate
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.precoder import Hybrid, Solver, dft_analog, full_power
from squintless._beamforming.problem import Problem
from squintless._beamforming.target import joint_target


def is_exact(problem: Problem, elements: int, solver: Solver) -> bool:
    """Whether the hybrid design equals its target, leaving nothing to iterate."""
    return solver.rf_chains == elements and not problem.squint_update


def design_hybrid(
    problem: Problem, antennas: Annotated[Index, "element"], solver: Solver
) -> Hybrid:
    """Fit ``F_RF F_BB[m]`` to the joint target (18) of the subarray."""
    if is_exact(problem, len(antennas), solver):
        analog = dft_analog(len(antennas))
        return Hybrid(analog, full_power(analog, analog.conj().T @ joint_target(problem, antennas)))
    if not solver.compiled:
        return alternate(problem, antennas, solver)
    from squintless._beamforming.compiled_alternation import compiled_design

    return compiled_design(problem, antennas, solver)


def hybrid_rates(
    problem: Problem,
    subarrays: Annotated[Index, "candidate element"],
    solver: Solver,
    snr_db: Sequence[float],
) -> Annotated[Real, "candidate snr"]:
    """The rate (31) of each subarray's iterated design, which no SNR changes."""
    if not solver.compiled:
        precoders = np.array([alternate(problem, row, solver).precoder for row in subarrays])
        channels = np.moveaxis(problem.channel[..., subarrays], -2, 0)
        return spectral_efficiency(channels, precoders, snr_db).T
    from squintless._beamforming.compiled_alternation import compiled_rates

    return compiled_rates(problem, subarrays, solver, snr_db)
