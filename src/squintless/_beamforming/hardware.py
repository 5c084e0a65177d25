"""The analog hardware, and how a precoder is fitted to it."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, adjoint
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.precoder import Hybrid, Settings, Solver, fit_baseband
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
class Hardware:
    """A phase shifter from every RF chain to every selected antenna."""

    rf_chains: int
    #: None for continuous phases.
    phase_bits: int | None = None

    connection: ClassVar[str] = "full"
    fully_connected: ClassVar[bool] = True

    def wired(self, elements: int) -> Annotated[NDArray[np.bool_], "element rf_chain"]:
        """Where there are phase shifters."""
        return np.ones((elements, self.rf_chains), bool)

    def solver(self, settings: Settings) -> Solver:
        """Algorithm 1 for these chains."""
        return Solver(self.rf_chains, **vars(settings))

    def fit(self, precoder: Precoder, settings: Settings) -> Hybrid:
        """A hybrid design near a digital precoder, with continuous phases."""
        problem, antennas = _fitting_to(precoder)
        return design_hybrid(problem, antennas, self.solver(settings))

    def on_grid(self, hybrid: Hybrid) -> Hybrid:
        """A design near this one whose phases are on the grid, if there is one."""
        return hybrid if self.phase_bits is None else self._quantized(hybrid, self.phase_bits)

    def _quantized(self, hybrid: Hybrid, bits: int) -> Hybrid:
        return quantize(*_fitting_to(hybrid.precoder), hybrid, bits)


class PartlyConnected(Hardware):
    """Each RF chain drives its own run of ``K / R`` selected antennas."""

    connection, fully_connected = "partial", False

    def wired(self, elements: int) -> Annotated[NDArray[np.bool_], "element rf_chain"]:
        return blocks(elements, self.rf_chains)

    def fit(self, precoder: Precoder, settings: Settings) -> Hybrid:
        analog = strongest_modes(precoder, self.rf_chains)
        return Hybrid(analog, fit_baseband(analog, precoder), "converged")

    def _quantized(self, hybrid: Hybrid, bits: int) -> Hybrid:
        phasors, precoder = hybrid.analog.sum(axis=1).reshape(self.rf_chains, -1), hybrid.precoder
        covariances = block_covariances(precoder, self.rf_chains)
        analog = block_analog(quantize_blocks(phasors, covariances, bits))
        return Hybrid(analog, fit_baseband(analog, precoder), "converged")


CONNECTIONS = {kind.connection: kind for kind in (Hardware, PartlyConnected)}


def _fitting_to(precoder: Precoder) -> tuple[FittingProblem, Index]:
    """The problem and subarray whose joint target is ``precoder``."""
    subcarriers, elements, _ = precoder.shape
    problem = FittingProblem(
        channel=np.zeros((subcarriers, 1, elements), np.complex128),
        communication=np.ascontiguousarray(precoder),
        sensing=np.zeros((subcarriers, elements, 0), np.complex128),
        ratios=np.ones(subcarriers),
        tradeoff=1.0,
    )
    return problem, np.arange(elements)
