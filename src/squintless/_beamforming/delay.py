"""True-time-delay precoding: what a delay line behind every phase shifter would buy."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.alternation import conflict_weight
from squintless._beamforming.baselines import RESIDUAL_SHARE, dictionary_sines, pursue
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import Problem
from squintless._beamforming.target import blend, joint_target, power_scale

#: The delay lines' resolution, in carrier periods.
DELAY_STEP = 0.125


@dataclass(frozen=True)
class DelayedHybrid:
    """``F_RF[m] = analog * exp(-2 pi j (eta_m - 1) delays)``, with delays in carrier periods."""

    analog: Annotated[Complex, "element rf_chain"]
    delays: Annotated[Real, "element rf_chain"]
    baseband: Annotated[Complex, "subcarrier rf_chain stream"]
    ratios: Annotated[Real, "subcarrier"]

    @property
    def precoder(self) -> Annotated[Complex, "subcarrier element stream"]:
        """``F_RF[m] F_BB[m]``."""
        return (self.analog * _delay_response(self.delays, self.ratios)) @ self.baseband


def true_time_delay(
    problem: Problem, antennas: Annotated[Index, "element"], solver: Solver
) -> DelayedHybrid:
    """Fit the joint target (18) with a phase and a delay for every antenna and RF chain.

    There are two starts: squint-free beams chosen by matching pursuit, and the design without
    delays. Each is refined, and the closer fit is returned.
    """
    lags = np.outer(antennas - antennas.min(), dictionary_sines(antennas)) / 2
    beams = np.exp(-2j * np.pi * lags) / np.sqrt(len(antennas))
    target = joint_target(problem, antennas)
    chosen = pursue(beams * _delay_response(lags, problem.ratios), target, solver.rf_chains)
    plain = design_hybrid(problem, antennas, solver).analog
    fits = [
        _refine(problem, antennas, solver, plain, np.zeros(plain.shape)),
        _refine(problem, antennas, solver, beams[:, chosen], lags[:, chosen]),
    ]
    return min(fits, key=lambda fit: fit[0])[1]


def _delay_response(delays: Real, ratios: Real) -> Annotated[Complex, "subcarrier ..."]:
    return np.asarray(np.exp(-2j * np.pi * np.multiply.outer(ratios - 1, delays)))


def _refine(
    problem: Problem, antennas: Index, solver: Solver, analog: Complex, delays: Real
) -> tuple[float, DelayedHybrid]:
    """Block coordinate descent on the cost of Algorithm 1, one RF chain at a time.

    With the rest fixed, each antenna's best delay maximises a correlation across the band,
    and its best phase is that correlation's.
    """
    communication, sensing = problem.communication[:, antennas], problem.sensing[:, antennas]
    tradeoff, ratios = problem.tradeoff, problem.ratios
    reach = np.ceil(np.ptp(antennas) / 2 / DELAY_STEP)
    grid = DELAY_STEP * np.arange(-reach, reach + 1)
    responses = _delay_response(grid, ratios)
    analog, delays = analog.copy(), delays.copy()
    network = analog * _delay_response(delays, ratios)
    target = blend(communication, sensing, communication, tradeoff)
    baseband = np.linalg.pinv(network) @ target
    previous = np.inf
    for _ in range(solver.max_iterations):
        error = target - network @ baseband
        for chain in range(solver.rf_chains):
            feed = baseband[:, chain : chain + 1]
            error += network[..., chain : chain + 1] * feed
            correlation = (error @ adjoint(feed))[..., 0].T @ responses.conj()
            best = np.abs(correlation).argmax(axis=-1)
            phases = np.angle(correlation[np.arange(len(antennas)), best])
            analog[:, chain] = np.exp(1j * phases) / np.sqrt(len(antennas))
            delays[:, chain] = grid[best]
            network[..., chain] = analog[:, chain] * responses[:, best]
            error -= network[..., chain : chain + 1] * feed
        baseband = np.linalg.pinv(network) @ target
        fit = network @ baseband
        target = blend(communication, sensing, fit, tradeoff)
        cost = np.linalg.norm(fit - target) ** 2
        cost += conflict_weight(tradeoff) * np.linalg.norm(target - communication) ** 2
        if previous - cost <= RESIDUAL_SHARE * solver.tolerance * np.linalg.norm(target) ** 2:
            break
        previous = float(cost)
    # A delay common to the whole network changes no rate or gain, and makes all causal.
    design = DelayedHybrid(analog, delays - delays.min(), baseband * power_scale(fit), ratios)
    return float(cost), design
