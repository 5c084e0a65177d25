"""The highest rate of one subarray under a floor on each target's gain.

With ``X[m] = F_RF F_BB[m] / |F_RF F_BB[m]|``, the power constraint holds by construction::

    maximise    mean_m log det(I + SNR X[m]^H H[m]^H H[m] X[m])
    subject to  mean_m |b_t[m]^H X[m]|^2 >= floor_t   for every target t

An augmented Lagrangian handles the floors, and L-BFGS moves the baseband and the analog
phases together. For a fixed analog matrix and enough streams the problem is convex in
``X X^H``; otherwise the result is a local optimum.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy.optimize import minimize

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.precoder import Hybrid, full_power
from squintless._beamforming.problem import Problem
from squintless._beamforming.target import completion

Beams = Annotated[Complex, "... subcarrier element stream"]
PerTarget = Annotated[Real, "target"]

#: The solver aims this far above each floor's amplitude, so that it ends on the right side.
MARGIN = 1e-5
MAX_ROUNDS = 12
MAX_STEPS = 60
FIRST_PENALTY = 30.0
#: An unused stream is a saddle point, so every stream starts with about this amplitude.
NUDGE = 0.02
_RANK_FLOOR = 1e-9


@dataclass(frozen=True)
class Goal:
    """What ``X`` is judged by. Leading axes, if any, are candidate subarrays."""

    #: ``sqrt(SNR) H``.
    channel: Annotated[Complex, "... subcarrier mode element"]
    #: ``b_t^H``, with entries of modulus 1: a row for each polarisation and target, which is zero
    #: on the other polarisation's ports.
    toward: Annotated[Complex, "... subcarrier row element"]
    polarizations: int = 1

    @classmethod
    def of(cls, problem: Problem, snr_db: float) -> "Goal":
        """The goal on the full array."""
        toward = np.sqrt(problem.channel.shape[-1]) * adjoint(problem.sensing)
        rows = (
            [toward] if problem.geometry is None else [toward * m for m in problem.geometry.masks()]
        )
        return cls(10 ** (snr_db / 20) * problem.channel, np.concatenate(rows, axis=-2), len(rows))

    def on(self, antennas: Annotated[Index, "... element"]) -> "Goal":
        """The goal on a subarray, or on several."""
        channel, toward = (
            np.ascontiguousarray(np.moveaxis(rows[..., antennas], (0, 1), (-3, -2)))
            for rows in (self.channel, self.toward)
        )
        return Goal(channel, toward, self.polarizations)

    def rate(self, beams: Beams) -> tuple[Annotated[Real, "..."], Complex]:
        """The rate in nats, and ``Y (I + Y^H Y)^-1`` for the received ``Y = H X``.

        ``H^H`` times the latter is a subcarrier's derivative in ``conj(X)``.
        """
        received = self.channel @ beams
        gram = adjoint(received) @ received + np.eye(beams.shape[-1])
        return np.linalg.slogdet(gram)[1].mean(axis=-1), received @ np.linalg.inv(gram)

    def gains(self, beams: Beams) -> tuple[Annotated[Real, "... target"], Complex]:
        """Each target's gain, and the field ``b_t^H X`` at it."""
        field = self.toward @ beams
        gains = (field.real**2 + field.imag**2).sum(axis=-1).mean(axis=-2)
        if self.polarizations > 1:
            gains = sum(np.split(gains, self.polarizations, axis=-1))
        return gains, field

    def by_row(self, values: PerTarget) -> Annotated[Real, "row 1"]:
        """Each target's value on each of its rows of the field."""
        return (values if self.polarizations == 1 else np.tile(values, self.polarizations))[:, None]


@dataclass(frozen=True)
class Solution:
    """A design, what it achieves, and the rate in nats that a unit of each gain costs."""

    hybrid: Hybrid
    rate: float
    gains: PerTarget
    prices: PerTarget


def assess(goal: Goal, hybrid: Hybrid, prices: PerTarget) -> Solution:
    """Measure a design at full power."""
    beams = hybrid.precoder / np.sqrt(hybrid.baseband.shape[-1])
    return Solution(hybrid, float(goal.rate(beams)[0]), goal.gains(beams)[0], prices)


class Coordinates:
    """Real coordinates of a hybrid design, scaled so that each moves ``X`` about as much."""

    def __init__(self, start: Hybrid, move_phases: bool) -> None:
        self.analog = start.analog
        left, singular, right = np.linalg.svd(start.analog, full_matrices=False)
        kept = singular > _RANK_FLOOR * singular[0]
        self.whitener = adjoint(right[kept]) / singular[kept]
        # Nudged before the change of basis, which is arbitrary where singular values repeat.
        elements, streams = start.precoder.shape[1:]
        nudge = NUDGE / np.sqrt(elements) * completion(elements, streams)
        weights = adjoint(left[:, kept]) @ (start.precoder / np.sqrt(streams) + nudge)
        self.shape = weights.shape
        self.start: Real = weights.ravel().view(np.float64)
        self.weight_count = len(self.start)
        self.move_phases = move_phases
        if move_phases:
            feeds = np.linalg.norm(self.whitener @ weights, axis=(0, 2))
            self.radians = np.sqrt(len(self.analog)) / np.maximum(feeds, NUDGE * feeds.max())
            self.start = np.append(self.start, np.zeros(self.analog.size))

    def factors(self, point: Real) -> tuple[Complex, Complex]:
        """The analog matrix and the baseband, at any power."""
        baseband = self.whitener @ point[: self.weight_count].view(complex).reshape(self.shape)
        if not self.move_phases:
            return self.analog, baseband
        turns = self.radians * point[self.weight_count :].reshape(self.analog.shape)
        return self.analog * np.exp(1j * turns), baseband

    def pull_back(self, analog: Complex, baseband: Complex, slope: Beams) -> Real:
        """The gradient in these coordinates, from the derivative in ``conj(F_RF F_BB)``."""
        weights = (adjoint(analog @ self.whitener) @ slope).ravel().view(np.float64)
        if not self.move_phases:
            return 2 * weights
        phases = (analog.conj() * (slope @ adjoint(baseband)).sum(axis=0)).imag * self.radians
        return 2 * np.append(weights, phases)


class Lagrangian:
    """The augmented Lagrangian, to be minimised.

    Floors constrain amplitudes, ``sqrt(gain / K)``, whose gradients stay near unit size however
    low a floor is. With ``reach``, the rate is ignored and the aim is instead the largest
    common factor by which the floors can be scaled and still be met.
    """

    def __init__(self, goal: Goal, floors: PerTarget, coordinates: Coordinates, reach: bool):
        self.goal, self.coordinates, self.reach = goal, coordinates, reach
        self.adjoints = adjoint(goal.channel), adjoint(goal.toward)
        self.elements = goal.channel.shape[-1]
        self.wanted = np.sqrt(floors / self.elements) + (0 if reach else MARGIN * (floors > 0))
        if reach:
            self.wanted /= self.wanted.max()
        # The rate's slope in log power, were it spread evenly over the streams.
        power = (np.abs(goal.channel) ** 2).sum(axis=(1, 2)) / coordinates.shape[-1]
        self.rate_unit = float(coordinates.shape[-1] * (power / (1 + power)).mean()) or 1.0
        self.multipliers = np.zeros(len(floors))
        self.penalty = FIRST_PENALTY

    def shortfall(self, amplitudes: PerTarget) -> PerTarget:
        """How far each amplitude is below its aim."""
        if not self.reach:
            return np.asarray(self.wanted - amplitudes)
        # The best common factor makes sum_t wanted_t * forces_t = 1, a water level.
        active = self.wanted > 0
        wanted = self.wanted[active]
        onsets = (amplitudes - self.multipliers / self.penalty)[active] / wanted
        order = np.argsort(onsets)
        weights = wanted[order] ** 2
        levels = (1 / self.penalty + np.cumsum(weights * onsets[order])) / np.cumsum(weights)
        return np.asarray(levels.min() * self.wanted - amplitudes)

    def forces(self, shortfall: PerTarget) -> PerTarget:
        """The multipliers' next values."""
        return np.maximum(self.multipliers + self.penalty * shortfall, 0)

    def amplitudes(self, gains: PerTarget) -> PerTarget:
        """``sqrt(gain / K)``, kept off zero."""
        return np.asarray(np.sqrt(gains / self.elements + _RANK_FLOOR**2))

    def __call__(self, point: Real) -> tuple[float, Real]:
        analog, baseband = self.coordinates.factors(point)
        beams = analog @ baseband
        norms = np.sqrt((beams.real**2 + beams.imag**2).sum(axis=(1, 2), keepdims=True))
        beams /= norms
        gains, field = self.goal.gains(beams)
        amplitudes = self.amplitudes(gains)
        shortfall = self.shortfall(amplitudes)
        forces = self.forces(shortfall)
        value = forces @ forces / (2 * self.penalty)
        slope = self.adjoints[1] @ (
            field * self.goal.by_row(forces / (2 * self.elements * amplitudes))
        )
        if self.reach:
            value -= (shortfall + amplitudes).max()
        else:
            rate, equalised = self.goal.rate(beams)
            value -= rate / self.rate_unit
            slope += self.adjoints[0] @ (equalised / self.rate_unit)
        slope -= beams * (beams.conj() * slope).real.sum(axis=(1, 2), keepdims=True)
        gradient = self.coordinates.pull_back(analog, baseband, slope / norms)
        return float(value), gradient / -len(beams)


def solve(
    goal: Goal,
    floors: PerTarget,
    start: Hybrid,
    prices: PerTarget,
    *,
    move_phases: bool,
    reach: bool = False,
    to_beat: float = -np.inf,
) -> Solution:
    """Climb from ``start``, which need not meet the floors; ``prices`` is a first guess.

    The result misses the floors where they are out of reach, so the caller checks its gains.
    It may also miss them once the dual value shows that the rate cannot pass ``to_beat``.
    """
    coordinates = Coordinates(start, move_phases)
    lagrangian = Lagrangian(goal, floors, coordinates, reach)
    per_price = 2 * lagrangian.elements / (1 if reach else lagrangian.rate_unit)
    lagrangian.multipliers = prices * per_price * lagrangian.wanted * (not reach)
    point, previous, steps = coordinates.start, np.inf, 0
    for _ in range(MAX_ROUNDS):
        # Early rounds only have to find the multipliers roughly.
        precision = float(np.clip(previous**2 / 100, 1e-10, 1e-5)) if len(floors) else 1e-12
        result = minimize(
            lagrangian,
            point,
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": MAX_STEPS, "ftol": precision, "gtol": 1e-9},
        )
        point, steps = result.x, steps + result.nit
        analog, baseband = coordinates.factors(point)
        hybrid = Hybrid(analog, full_power(analog, baseband))
        amplitudes = lagrangian.amplitudes(assess(goal, hybrid, prices).gains)
        forces = lagrangian.forces(lagrangian.shortfall(amplitudes))
        error = np.abs(forces - lagrangian.multipliers).max(initial=0) / lagrangian.penalty
        dual = (
            lagrangian.multipliers @ lagrangian.multipliers / (2 * lagrangian.penalty) - result.fun
        )
        lagrangian.multipliers = forces
        settled = error < MARGIN and precision < 1e-7
        if settled and (result.nit < MAX_STEPS or move_phases):
            break
        if not reach and dual * lagrangian.rate_unit < to_beat:
            break
        if error > max(previous / 4, MARGIN):
            lagrangian.penalty *= 4
        previous = error
    hybrid = Hybrid(analog, hybrid.baseband, "converged" if settled else "iteration cap", steps)
    return assess(goal, hybrid, forces / (per_price * amplitudes))
