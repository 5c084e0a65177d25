"""The analog hardware, and how a precoder is fitted to it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, adjoint
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.precoder import Hybrid, Solver, fit_baseband
from squintless._beamforming.problem import Problem
from squintless._beamforming.quantized import quantize, quantize_blocks

Precoder = Annotated[Complex, "subcarrier element stream"]


def blocks(elements: int, chains: int) -> Annotated[NDArray[np.bool_], "element rf_chain"]:
    """Where a partly connected array has phase shifters: a run of ``K / R`` antennas a chain."""
    return np.asarray(np.arange(elements)[:, None] // (elements // chains) == np.arange(chains))


def block_covariances(
    precoder: Precoder, chains: int
) -> Annotated[Complex, "rf_chain element element"]:
    """``sum_m F[m] F[m]^H`` within each chain's block."""
    rows = precoder.swapaxes(0, 1).reshape(chains, precoder.shape[1] // chains, -1)
    return np.asarray(rows @ adjoint(rows))


def block_analog(
    phasors: Annotated[Complex, "rf_chain element"],
) -> Annotated[Complex, "element rf_chain"]:
    """The block diagonal matrix with the phases of each block's row."""
    column = np.exp(1j * np.angle(phasors)).reshape(-1, 1) / np.sqrt(phasors.size)
    return np.asarray(np.where(blocks(phasors.size, len(phasors)), column, 0))


def strongest_modes(precoder: Precoder, chains: int) -> Annotated[Complex, "element rf_chain"]:
    """Each chain takes the phases of its block's strongest mode, counted from its first antenna."""
    modes = np.linalg.eigh(block_covariances(precoder, chains))[1][..., -1]
    return block_analog(modes * np.exp(-1j * np.angle(modes[:, :1])))


@dataclass(frozen=True)
class Wiring:
    """The RF chains with the settings of Algorithm 1, their connection, and the phases' grid."""

    solver: Solver
    partial: bool = False
    phase_bits: int | None = None

    def fit(self, precoder: Precoder) -> Hybrid:
        """A hybrid design near a digital precoder, with continuous phases."""
        if self.partial:
            analog = strongest_modes(precoder, self.solver.rf_chains)
            return Hybrid(analog, fit_baseband(analog, precoder), "converged")
        return design_hybrid(_imitation(precoder), np.arange(precoder.shape[1]), self.solver)

    def on_grid(self, hybrid: Hybrid) -> Hybrid:
        """A design near this one whose phases are on the grid, if there is one."""
        precoder = hybrid.precoder
        if self.phase_bits is None:
            return hybrid
        if not self.partial:
            return quantize(
                _imitation(precoder), np.arange(len(hybrid.analog)), hybrid, self.phase_bits
            )
        chains = self.solver.rf_chains
        phasors = hybrid.analog.sum(axis=1).reshape(chains, -1)
        analog = block_analog(
            quantize_blocks(phasors, block_covariances(precoder, chains), self.phase_bits)
        )
        return Hybrid(analog, fit_baseband(analog, precoder), "converged")


def _imitation(precoder: Precoder) -> Problem:
    """The problem whose joint target is ``precoder``."""
    subcarriers, elements, _ = precoder.shape
    return Problem(
        channel=np.zeros((subcarriers, 1, elements), np.complex128),
        communication=np.ascontiguousarray(precoder),
        sensing=np.zeros((subcarriers, elements, 0), np.complex128),
        ratios=np.ones(subcarriers),
        tradeoff=1.0,
    )
