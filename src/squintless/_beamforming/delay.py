"""Delay lines before the phase shifters, which keep an analog beam on its path across the band."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Real, adjoint
from squintless._beamforming.directions import Paths
from squintless._beamforming.precoder import Delays, Hybrid, full_power, least_squares, network_of
from squintless._beamforming.quantized import round_phases

Target = Annotated[Complex, "subcarrier element stream"]
Wired = Annotated[NDArray[np.bool_], "element rf_chain"]
Periods = Annotated[Real, "... element rf_chain"]

#: A sweep that captures less than this share of the target's power is the last.
_TOLERANCE, _MOST_SWEEPS = 3e-4, 30


@dataclass(frozen=True)
class DelayLines:
    """Each RF chain's lines, which each feed an equal run of the antennas that the chain drives.

    Their range and their resolution are in carrier periods.
    """

    count: int
    longest: float = np.inf
    step: float = 0.0

    def run(self, wired: Wired) -> int:
        """The antennas that one line feeds."""
        return int(wired[:, 0].sum()) // self.count

    @property
    def reach(self) -> float:
        """The longest delay that can be set."""
        if not self.step or np.isinf(self.longest):
            return self.longest
        return float(np.floor(self.longest / self.step + 1e-9) * self.step)

    def centred(self, delays: Periods, wired: Wired) -> Periods:
        """Each run's mean, within half the range of 0. A chain's common delay is the baseband's."""
        *leading, elements, chains = delays.shape
        runs = delays.reshape(*leading, -1, self.run(wired), chains).mean(axis=-2)
        delays = runs.repeat(elements // runs.shape[-2], axis=-2)
        middle = (_least(delays, wired) - _least(-delays, wired)) / 2
        return np.asarray((delays - middle).clip(-self.reach / 2, self.reach / 2) * wired)

    def realised(self, delays: Periods, wired: Wired) -> Periods:
        """The nearest that the lines can be set to, with each chain's shortest at 0."""
        if self.step:  # The common delay is chosen so that the least is lost in rounding.
            shared = (wired * np.exp(2j * np.pi * delays / self.step)).sum(axis=-2, keepdims=True)
            delays = self.step * np.round(delays / self.step - np.angle(shared) / (2 * np.pi))
        return np.asarray(np.minimum(delays - _least(delays, wired), self.reach) * wired)

    def steered(self, paths: Paths, wired: Wired, ratios: Real) -> tuple[Complex, Delays]:
        """A chain on each path: phases exact at the carrier, and each run delayed to its centre."""
        delays = self.realised(self.centred(paths.delays, wired), wired)
        return paths.phases * wired, Delays(delays, ratios)

    def fit(self, target: Target, start: Hybrid, wired: Wired, ratios: Real) -> Hybrid:
        """Move the phases and delays of ``start`` toward a digital precoder."""
        delays = np.zeros(wired.shape) if start.delays is None else start.delays.periods
        analog, delays = _descend(target, start.analog, self.centred(delays, wired), ratios, self)
        held = Delays(self.realised(delays, wired), ratios)
        if self.step:
            analog = _descend(target, analog, held.periods, ratios)[0]
        return fitted(analog, held, target)


def _least(delays: Periods, wired: Wired) -> Real:
    return np.asarray(np.where(wired, delays, np.inf).min(axis=-2, keepdims=True))


def fitted(analog: Complex, delays: Delays | None, target: Target) -> Hybrid:
    """With the least-squares baseband, at full power."""
    network = network_of(analog, delays)
    baseband = full_power(network, least_squares(network, target))
    return Hybrid(analog, baseband, "converged", delays=delays)


def quantize_delayed(hybrid: Hybrid, bits: int) -> Hybrid:
    """Round the phases, and refine them on their grid. The delays stay."""
    assert hybrid.delays is not None
    target, delays = hybrid.precoder, hybrid.delays
    analog = round_phases(hybrid.analog, bits) * (hybrid.analog != 0)
    analog = _descend(target, analog, delays.periods, delays.ratios, bits=bits)[0]
    return fitted(analog, delays, target)


def _descend(
    target: Target,
    analog: Complex,
    delays: Real,
    ratios: Real,
    lines: DelayLines | None = None,
    bits: int | None = None,
) -> tuple[Complex, Real]:
    """Block coordinate descent on ``sum_m |F_RF[m] F_BB[m] - F[m]|^2``, a chain at a time.

    With the rest fixed, an antenna's best phase is that of a correlation across the band. Given
    ``lines``, each then takes a Newton step on its delay.
    """
    wired, analog, delays = analog != 0, analog.copy(), delays.copy()
    turns, scale = 2 * np.pi * (ratios - 1), wired / np.sqrt(len(analog))
    spread, run = turns - turns.mean(), lines.run(wired) if lines else 1
    response, previous = Delays(delays, ratios).response, np.inf
    for _ in range(_MOST_SWEEPS):
        baseband = least_squares(network := analog * response, target)
        error = target - network @ baseband
        if (
            previous - (cost := np.linalg.norm(error) ** 2)
            <= _TOLERANCE * np.vdot(target, target).real
        ):
            break
        previous = cost
        for chain in range(analog.shape[1]):
            feed = baseband[:, chain, None]
            error += network[..., chain, None] * feed
            correlation = (error @ adjoint(feed))[..., 0] * response[..., chain].conj()
            column = np.exp(1j * np.angle(correlation.sum(axis=0)))
            if lines:
                sums = (correlation * column.conj()).reshape(len(turns), -1, run).sum(axis=2)
                moves = -(spread @ sums.imag) / (spread**2 @ abs(sums) + 1e-300)
                old = delays[::run, chain].copy()
                new = (old + moves).clip(-lines.reach / 2, lines.reach / 2)
                delays[:, chain] = new.repeat(run)
                column *= np.exp(1j * turns.mean() * (new - old)).repeat(run)
                response[..., chain] = np.exp(-1j * np.outer(turns, new)).repeat(run, axis=1)
            if bits:
                column = np.sqrt(len(column)) * round_phases(column[:, None], bits)[:, 0]
            analog[:, chain] = scale[:, chain] * column
            error -= (analog[:, chain] * response[..., chain])[..., None] * feed
    return analog, delays
