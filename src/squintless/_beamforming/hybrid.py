"""Algorithm 1: the hybrid beamformer of a given subarray."""

from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.alternation import alternate
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.precoder import Hybrid, Solver, dft_analog, full_power
from squintless._beamforming.target import joint_target


def is_exact(problem: FittingProblem, elements: int, solver: Solver) -> bool:
    """Whether the hybrid design equals its target, leaving nothing to iterate."""
    return solver.rf_chains == elements and not problem.squint_update


def design_hybrid(
    problem: FittingProblem, antennas: Annotated[Index, "element"], solver: Solver
) -> Hybrid:
    """Fit ``F_RF F_BB[m]`` to the joint target (18) of the subarray."""
    if is_exact(problem, len(antennas), solver):
        analog = dft_analog(len(antennas))
        return Hybrid(analog, full_power(analog, analog.conj().T @ joint_target(problem, antennas)))
    return hybrid_designs(problem, antennas[None], solver, [])[1](0)


def hybrid_rates(
    problem: FittingProblem,
    subarrays: Annotated[Index, "candidate element"],
    solver: Solver,
    snr_db: Sequence[float],
) -> Annotated[Real, "candidate snr"]:
    """The rate (31) of each subarray's iterated design, which no SNR changes."""
    return hybrid_designs(problem, subarrays, solver, snr_db)[0]


def hybrid_designs(
    problem: FittingProblem,
    subarrays: Annotated[Index, "candidate element"],
    solver: Solver,
    snr_db: Sequence[float],
) -> tuple[Annotated[Real, "candidate snr"], Callable[[int], Hybrid]]:
    """`hybrid_rates`, and a function from a subarray's place to its design."""
    if solver.compiled:
        from squintless._beamforming.compiled_alternation import compiled_designs

        return compiled_designs(problem, subarrays, solver, snr_db)
    hybrids = [alternate(problem, antennas, solver) for antennas in subarrays]
    precoders = np.array([hybrid.precoder for hybrid in hybrids])
    channels = np.moveaxis(problem.channel[..., subarrays], -2, 0)
    return spectral_efficiency(channels, precoders, snr_db).T, hybrids.__getitem__
