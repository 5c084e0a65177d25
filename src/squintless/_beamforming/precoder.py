"""A hybrid precoder, and the settings of the solvers that make one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np

from squintless._arrays import Complex, Real, adjoint
from squintless._beamforming.target import power_scale
from squintless._random import generator

#: The last means that an ascent was given up, as its dual value fell under another design's.
Stop = Literal["exact", "converged", "iteration cap", "dual bound"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Where Algorithm 1 starts, and when it stops."""

    seed: int = 0
    #: With an RF chain for each element, start from the DFT and not from random phases.
    dft_start: bool = False
    tolerance: float = 1e-3
    max_iterations: int = 200
    manifold_steps: int = 10
    #: False runs the kernels' NumPy twins, which spares a small job the compiler.
    compiled: bool = True


@dataclass(frozen=True)
class Solver(Settings):
    """Algorithm 1 for so many RF chains."""

    rf_chains: int

    def start(self, elements: int) -> Annotated[Complex, "element rf_chain"]:
        """The same for every subarray of this size."""
        if self.dft_start and elements == self.rf_chains:
            return dft_analog(elements)
        turns = generator(self.seed, "analog phases").random((elements, self.rf_chains))
        return np.asarray(np.exp(2j * np.pi * turns) / np.sqrt(elements))


@dataclass(frozen=True, eq=False)
class Delays:
    """The delay before each phase shifter, in carrier periods, across a band."""

    periods: Annotated[Real, "element rf_chain"]
    ratios: Annotated[Real, "subcarrier"]

    @cached_property
    def response(self) -> Annotated[Complex, "subcarrier element rf_chain"]:
        """``exp(-2 pi j (eta_m - 1) periods)``, which multiplies the analog matrix."""
        distinct, which = np.unique(self.periods, return_inverse=True)
        turned = np.exp(-2j * np.pi * np.outer(self.ratios - 1, distinct))
        return np.asarray(turned.take(which.reshape(self.periods.shape), axis=1))


def network_of(
    analog: Annotated[Complex, "element rf_chain"], delays: Delays | None
) -> Annotated[Complex, "#subcarrier element rf_chain"]:
    """``F_RF[m]``, which without delays is one matrix."""
    return analog if delays is None else analog * delays.response


@dataclass(frozen=True)
class Hybrid:
    """``F_RF``, with entries of modulus ``1 / sqrt(K)``, ``F_BB[m]``, and why it stopped."""

    analog: Annotated[Complex, "element rf_chain"]
    baseband: Annotated[Complex, "subcarrier rf_chain stream"]
    stop: Stop = "exact"
    iterations: int = 0
    delays: Delays | None = None

    @property
    def precoder(self) -> Annotated[Complex, "subcarrier element stream"]:
        """``F_RF[m] F_BB[m]``."""
        return network_of(self.analog, self.delays) @ self.baseband

    def power_ratio(self) -> float:
        """The power that the chains would radiate one at a time, over what they radiate together.

        It is 1 for orthogonal analog columns. Where it is large the chains cancel one another, and
        small errors in the phases undo that.
        """
        alone = np.vecdot(self.baseband, self.baseband).real @ (abs(self.analog) ** 2).sum(axis=0)
        return float(alone.mean() / self.baseband.shape[-1])


def full_power(
    analog: Annotated[Complex, "#subcarrier element rf_chain"],
    baseband: Annotated[Complex, "subcarrier rf_chain stream"],
) -> Annotated[Complex, "subcarrier rf_chain stream"]:
    """Scale the baseband so that ``|F_RF F_BB[m]|^2 = N_ds`` on every subcarrier.

    A subcarrier with nothing to send, such as a guard band, gets one stream per RF chain.
    """
    silent = ~baseband.any(axis=(-2, -1), keepdims=True)
    baseband = np.where(silent, np.eye(*baseband.shape[-2:]), baseband)
    return baseband * power_scale(analog @ baseband)


def unit_beams(precoder: Annotated[Complex, "... element stream"]) -> Complex:
    """Scaled to norm 1, unless it is all zeros."""
    entries = precoder.reshape(*precoder.shape[:-2], 1, 1, math.prod(precoder.shape[-2:]))
    power = np.vecdot(entries, entries).real
    return np.asarray(precoder * (1 / np.sqrt(np.where(power > 0, power, np.inf))))


def fit_baseband(
    analog: Annotated[Complex, "element rf_chain"],
    target: Annotated[Complex, "subcarrier element stream"],
) -> Annotated[Complex, "subcarrier rf_chain stream"]:
    """The least-squares baseband, (25), at full power."""
    return full_power(analog, np.linalg.pinv(analog) @ target)


def least_squares(
    network: Annotated[Complex, "... element rf_chain"],
    target: Annotated[Complex, "... element stream"],
) -> Annotated[Complex, "... rf_chain stream"]:
    """By the normal equations, which is quicker for many matrices. Columns may repeat."""
    gram = adjoint(network) @ network
    ridge = 1e-10 * np.einsum("...ii", gram).real[..., None, None] + 1e-300
    gram += ridge * np.eye(gram.shape[-1])
    if network.ndim == 2:
        return np.asarray(np.linalg.solve(gram, adjoint(network)) @ target)
    return np.asarray(np.linalg.solve(gram, adjoint(network) @ target))


def dft_analog(elements: int) -> Annotated[Complex, "element rf_chain"]:
    """The unitary DFT, which passes any precoder when each element has an RF chain."""
    return np.asarray(np.fft.fft(np.eye(elements), norm="ortho"))
