"""True-time-delay precoding: what a delay line behind every phase shifter would buy."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.alternation import conflict_weight
from squintless._beamforming.baselines import RESIDUAL_SHARE, dictionary_sines, pursue
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.precoder import Hybrid, Solver
from squintless._beamforming.quantized import fitted_target
from squintless._beamforming.target import blend, power_scale

#: The delay lines' resolution, in carrier periods.
DELAY_STEP = 0.125


@dataclass(frozen=True, kw_only=True)
class DelayedHybrid(Hybrid):
    """``F_RF[m] = analog * exp(-2 pi j (eta_m - 1) delays)``, with delays in carrier periods."""

    delays: Annotated[Real, "element rf_chain"]
    ratios: Annotated[Real, "subcarrier"]

    @property
    def precoder(self) -> Annotated[Complex, "subcarrier element stream"]:
        """``F_RF[m] F_BB[m]``."""
        return (self.analog * _delay_response(self.delays, self.ratios)) @ self.baseband


class _Fit(NamedTuple):
    """The least-squares baseband of a network, the target aligned to it, and the cost."""

    baseband: Annotated[Complex, "subcarrier rf_chain stream"]
    target: Annotated[Complex, "subcarrier element stream"]
    cost: float


def true_time_delay(
    problem: FittingProblem, antennas: Annotated[Index, "element"], solver: Solver
) -> DelayedHybrid:
    """Fit the joint target (18) with a phase and a delay for every antenna and RF chain.

    The start is the closer of two: squint-free beams chosen by matching pursuit, and the
    design without delays. Block coordinate descent then lowers the cost of Algorithm 1, one RF
    chain at a time. With the rest fixed, an antenna's best delay maximises a correlation across
    the band, and its best phase is that correlation's.
    """
    ratios, scale = problem.ratios, 1 / np.sqrt(len(antennas))
    analog, delays, fit = min(_starts(problem, antennas, solver), key=lambda start: start[2].cost)
    reach = np.ceil(np.ptp(antennas) / 2 / DELAY_STEP)
    grid = DELAY_STEP * np.arange(-reach, reach + 1)
    responses = _delay_response(grid, ratios)
    network = analog * _delay_response(delays, ratios)
    enough = RESIDUAL_SHARE * solver.tolerance * np.linalg.norm(fit.target) ** 2
    for _ in range(solver.max_iterations):
        error = fit.target - network @ fit.baseband
        for chain in range(solver.rf_chains):
            feed = fit.baseband[:, chain : chain + 1]
            error += network[..., chain : chain + 1] * feed
            correlation = (error @ adjoint(feed))[..., 0].T @ responses.conj()
            best = np.abs(correlation).argmax(axis=-1)
            phases = np.angle(correlation[np.arange(len(antennas)), best])
            analog[:, chain], delays[:, chain] = scale * np.exp(1j * phases), grid[best]
            network[..., chain] = analog[:, chain] * responses[:, best]
            error -= network[..., chain : chain + 1] * feed
        previous, fit = fit, _fit(problem, antennas, network, fit.target)
        if previous.cost - fit.cost <= enough:
            break
    # A delay common to the whole network makes every delay causal. The baseband undoes it.
    earliest = delays.min(keepdims=True)
    baseband = (
        fit.baseband * power_scale(network @ fit.baseband) * _delay_response(earliest, ratios)
    )
    return DelayedHybrid(analog, baseband, "converged", delays=delays - earliest, ratios=ratios)


def _delay_response(delays: Real, ratios: Real) -> Annotated[Complex, "subcarrier ..."]:
    return np.asarray(np.exp(-2j * np.pi * np.multiply.outer(ratios - 1, delays)))


def _starts(
    problem: FittingProblem, antennas: Index, solver: Solver
) -> Iterator[tuple[Complex, Real, _Fit]]:
    plain = design_hybrid(problem, antennas, solver)
    target = fitted_target(problem, antennas, plain)
    analog = plain.analog.copy()
    yield analog, np.zeros(analog.shape), _fit(problem, antennas, analog, target)
    lags = np.outer(antennas - antennas.min(), dictionary_sines(antennas)) / 2
    beams = np.exp(-2j * np.pi * lags) / np.sqrt(len(antennas))
    networks = beams * _delay_response(lags, problem.ratios)
    chosen = pursue(networks, target, solver.rf_chains)
    yield beams[:, chosen], lags[:, chosen], _fit(problem, antennas, networks[..., chosen], target)


def _fit(problem: FittingProblem, antennas: Index, network: Complex, target: Complex) -> _Fit:
    communication = problem.communication[:, antennas]
    baseband = np.linalg.pinv(network) @ target
    precoder = network @ baseband
    target = blend(communication, problem.weighted_sensing[:, antennas], precoder, problem.tradeoff)
    conflict = conflict_weight(problem.tradeoff) * np.linalg.norm(target - communication) ** 2
    return _Fit(baseband, target, float(np.linalg.norm(precoder - target) ** 2 + conflict))
