"""Algorithm 1 in plain NumPy: the statement of what ``_kernels.hybrid`` computes."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.precoder import Hybrid, Solver, full_power
from squintless._beamforming.target import blend
from squintless._kernels.constants import ARMIJO_SLOPE, MAX_HALVINGS, RESIDUAL_FLOOR

Analog = Annotated[Complex, "element rf_chain"]
Baseband = Annotated[Complex, "subcarrier rf_chain stream"]
Target = Annotated[Complex, "subcarrier element stream"]


def residual(analog: Analog, baseband: Baseband, target: Target) -> float:
    """``sum_m |F_RF F_BB[m] - F_SC[m]|^2``, the squared cost of (20)."""
    return _power(analog @ baseband - target)


def gradient(analog: Analog, baseband: Baseband, target: Target) -> Analog:
    """The Euclidean gradient of the residual: ``2 sum_m (F_RF F_BB - F_SC) F_BB^H``."""
    summed: Analog = ((analog @ baseband - target) @ adjoint(baseband)).sum(axis=0)
    return 2 * summed


def tangent(analog: Analog, vector: Analog) -> Analog:
    """(23): drop each entry's component along the radius of its circle."""
    return np.asanyarray(vector - len(analog) * (vector * analog.conj()).real * analog)


def retract(point: Analog) -> Analog:
    """(22): return each entry to the circle of radius ``1 / sqrt(K)``."""
    on_circle: Analog = point / np.abs(point) / np.sqrt(len(point))
    return on_circle


def conjugate_gradient(analog: Analog, baseband: Baseband, target: Target, steps: int) -> Analog:
    """Riemannian conjugate gradient (Polak-Ribiere+) with Armijo backtracking.

    The first step tried is the minimiser of the quadratic cost along the tangent.
    """
    cost = residual(analog, baseband, target)
    floor = RESIDUAL_FLOOR * _power(target)
    slope_field = tangent(analog, gradient(analog, baseband, target))
    direction = -slope_field
    for _ in range(steps):
        if cost <= floor:
            break
        if _inner(slope_field, direction) >= 0:
            direction = -slope_field
        slope, curvature = _inner(slope_field, direction), _power(direction @ baseband)
        if curvature <= 0:
            break
        step = -slope / (2 * curvature)
        for _ in range(MAX_HALVINGS):
            moved = retract(analog + step * direction)
            moved_cost = residual(moved, baseband, target)
            if moved_cost <= cost + ARMIJO_SLOPE * step * slope:
                break
            step /= 2
        else:
            break
        field = tangent(moved, gradient(moved, baseband, target))
        beta = max(0.0, _inner(field, field - slope_field) / _power(slope_field))
        direction = beta * tangent(moved, direction) - field
        analog, cost, slope_field = moved, moved_cost, field
    return analog


def squint_update(
    analog: Analog, baseband: Baseband, ratios: Annotated[Real, "subcarrier"]
) -> Baseband:
    """(26)-(28): ``pinv(F_RF) exp(j eta_m angle(F_RF)) F_BB[m] / sqrt(K)``."""
    virtual = np.exp(1j * ratios[:, None, None] * np.angle(analog)) / np.sqrt(len(analog))
    return np.asarray(np.linalg.pinv(analog) @ (virtual @ baseband))


def alternate(
    problem: FittingProblem,
    antennas: Annotated[Index, "element"],
    solver: Solver,
    analog_step: Callable[[Analog, Baseband, Target, int], Analog] = conjugate_gradient,
) -> Hybrid:
    """Alternate the analog, baseband and Procrustes steps from random phases.

    The steps descend ``eps |F - F_C|^2 + (1 - eps) |F - F_S D|^2``. The loop stops once a
    round lowers that by less than ``tolerance`` times the residual.

    With more targets than streams ``D`` keeps its start. (30) is then no descent step, and
    would carry even an exact fit away from the design with one RF chain per antenna.
    """
    communication, sensing = problem.communication[:, antennas], problem.sensing[:, antennas]
    tradeoff = problem.tradeoff
    target = blend(communication, sensing, communication, tradeoff)
    analog = solver.start(len(antennas))
    baseband = np.linalg.pinv(analog) @ target
    previous = np.inf
    for iteration in range(1, solver.max_iterations + 1):
        analog = analog_step(analog, baseband, target, solver.manifold_steps)
        baseband = np.linalg.pinv(analog) @ target
        if problem.squint_update:
            baseband = squint_update(analog, baseband, problem.ratios)
        if sensing.shape[-1] <= problem.streams:
            target = blend(communication, sensing, analog @ baseband, tradeoff)
        misfit = residual(analog, baseband, target)
        cost = misfit + conflict_weight(tradeoff) * _power(target - communication)
        if previous - cost <= solver.tolerance * misfit or misfit <= RESIDUAL_FLOOR * _power(
            target
        ):
            return Hybrid(analog, full_power(analog, baseband), "converged", iteration)
        previous = cost
    return Hybrid(analog, full_power(analog, baseband), "iteration cap", solver.max_iterations)


def conflict_weight(tradeoff: float) -> float:
    """``w`` in ``eps |F - F_C|^2 + (1 - eps) |F - F_S D|^2 = |F - F_SC|^2 + w |F_SC - F_C|^2``."""
    return tradeoff / (1 - tradeoff) if tradeoff < 1 else 0.0


def _inner(left: Complex, right: Complex) -> float:
    return float(np.vdot(left, right).real)


def _power(values: Complex) -> float:
    return _inner(values, values)
