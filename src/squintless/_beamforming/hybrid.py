"""Algorithm 1: the hybrid beamformer of a given subarray."""

from typing import Annotated

from squintless._arrays import Index
from squintless._beamforming.alternation import alternate
from squintless._beamforming.precoder import Hybrid, Solver, dft_analog, fit_baseband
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
        return Hybrid(analog, fit_baseband(analog, joint_target(problem, antennas)))
    return alternate(problem, antennas, solver)
