"""The field's hybrid precoders, wideband, fitted to the same joint target (18) as ours."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.precoder import Hybrid, Solver, fit_baseband, full_power
from squintless._beamforming.target import joint_target, polar
from squintless._channel.geometry import Geometry
from squintless._channel.scan import Scan

#: Beams in the default dictionary, per antenna of the subarray's span.
OVERSAMPLING = 4
#: Correlations that agree to this share tie, as a sparse subarray's aliases do.
_TIE = 1e-9
#: `Solver.tolerance` is relative to a residual, typically this share of the target's power.
RESIDUAL_SHARE = 0.05


def dictionary_sines(antennas: Annotated[Index, "element"]) -> Annotated[Real, "atom"]:
    """A uniform grid of direction sines, fine enough for the subarray's span."""
    return np.linspace(-1, 1, OVERSAMPLING * (int(np.ptp(antennas)) + 1), endpoint=False)


def far_beams(subarray: Geometry) -> Annotated[Complex, "element atom"]:
    """Far-field beams of any array. Two polarisations are fed in phase, and in opposition."""
    directions = Scan.of(subarray, OVERSAMPLING).directions
    beams = np.exp(-2j * np.pi * subarray.positions @ directions.T) / np.sqrt(len(subarray))
    signs = [1 - 2 * mask[:, None] for mask in subarray.masks()[1:]]
    return np.hstack([beams, *(sign * beams for sign in signs)])


def pursue(
    dictionary: Annotated[Complex, "#subcarrier element atom"],
    target: Annotated[Complex, "subcarrier element stream"],
    count: int,
) -> Annotated[Index, "rf_chain"]:
    """Simultaneous orthogonal matching pursuit: ``count`` atoms that all subcarriers share.

    Each round takes the atom with the largest ``sum_m |atom^H residual[m]|^2``, then removes
    the least-squares fit of all atoms so far from the target.
    """
    chosen: list[int] = []
    residual = target
    for _ in range(count):
        match = (np.abs(adjoint(residual) @ dictionary) ** 2).sum(axis=(0, 1))
        match[chosen] = -1
        chosen.append(int(np.argmax(match >= match.max() - _TIE * abs(match.max()))))
        atoms = dictionary[..., chosen]
        residual = target - atoms @ (np.linalg.pinv(atoms) @ target)
    return np.array(chosen, dtype=np.int64)


def omp(
    problem: FittingProblem,
    antennas: Annotated[Index, "element"],
    solver: Solver,
    dictionary: Annotated[Complex, "element atom"] | None = None,
) -> Hybrid:
    """Spatially sparse precoding (El Ayach et al., 2014), with one support for the band.

    The analog columns come from ``dictionary``, whose entries have modulus ``1 / sqrt(K)``:
    by default those of the paper's line at the carrier, on a grid of directions.
    """
    if dictionary is None:
        phases = np.pi * np.outer(antennas, dictionary_sines(antennas))
        dictionary = np.exp(-1j * phases) / np.sqrt(len(antennas))
    target = joint_target(problem, antennas)
    analog = dictionary[:, pursue(dictionary, target, solver.rf_chains)]
    return Hybrid(analog, fit_baseband(analog, target), "converged", solver.rf_chains)


def pe_altmin(
    problem: FittingProblem, antennas: Annotated[Index, "element"], solver: Solver
) -> Hybrid:
    """Alternating minimisation by phase extraction (Yu, Shen, Zhang and Letaief, 2016).

    The baseband is a multiple of a matrix ``F_DD[m]`` with orthonormal columns. From random
    phases, alternate ``F_DD[m] = polar(F_RF^H F[m])`` and ``F_RF = phase(sum_m F[m] F_DD[m]^H)``,
    which descend ``sum_m |F[m] F_DD[m]^H - F_RF|^2``. That constraint on the baseband keeps
    the fit inexact even with one RF chain per antenna.
    """
    target = joint_target(problem, antennas)
    analog = solver.start(len(antennas))
    mixing = polar(adjoint(analog) @ target)
    previous = 0.0
    for iteration in range(1, solver.max_iterations + 1):
        summed = (target @ adjoint(mixing)).sum(axis=0)
        analog = np.exp(1j * np.angle(summed)) / np.sqrt(len(antennas))
        mixing = polar(adjoint(analog) @ target)
        # The cost is a constant less twice this.
        match = float(np.vdot(target, analog @ mixing).real)
        if match - previous <= RESIDUAL_SHARE * solver.tolerance * match:
            return Hybrid(analog, full_power(analog, mixing), "converged", iteration)
        previous = match
    return Hybrid(analog, full_power(analog, mixing), "iteration cap", solver.max_iterations)
