"""The analog step. Twin: ``_beamforming.alternation.conjugate_gradient``.

The residual is ``|T|^2 + Re tr(F^H (F G - 2 C))``, with ``G = sum B B^H`` and ``C = sum T B^H``,
so a step's cost does not depend on the number of subcarriers. Antennas lie along the lanes, and
every matrix is transposed: (rf_chain, antenna chunk). Spare lanes hold zeros.
"""

import math
from typing import Annotated, NamedTuple

from squintless._arrays import Complex, Real
from squintless._kernels.algebra import product
from squintless._kernels.compiler import inlined, routine
from squintless._kernels.constants import ARMIJO_SLOPE, MAX_HALVINGS, RESIDUAL_FLOOR
from squintless._kernels.lanes import abs2, inner, real, sqrt, total
from squintless._kernels.matrix import Matrix, matrix

#: The matrices of `Quadratic.work`. The first holds ``F`` before and after; the second, ``C``.
POINT, CROSS, _MOVED, _PRODUCT, _SLOPE, _DIRECTION = range(6)
WORK_MATRICES = 6


class Quadratic(NamedTuple):
    """The cost's coefficients and the solver's working memory."""

    gram_transposed: Annotated[Complex, "rf_chain rf_chain"]
    work: Annotated[Real, "6 rf_chain antenna_chunk part lane"]


@routine
def _cost(quadratic: Quadratic, point: Matrix, target_power: float) -> float:
    """The residual at ``point``; leaves half the Euclidean gradient in the product's place."""
    half_gradient, cross = matrix(quadratic.work, _PRODUCT), matrix(quadratic.work, CROSS)
    product(quadratic.gram_transposed, point, half_gradient)
    cost = real(0.0)
    for row in range(point.rows):
        for chunk in range(point.columns):
            entry = half_gradient[row, chunk] - cross[row, chunk]
            half_gradient[row, chunk] = entry
            cost += inner(point[row, chunk], entry - cross[row, chunk])
    return float(target_power + total(cost))


@inlined
def _curvature(gram: Complex, direction: Matrix) -> float:
    """``tr(direction^H gram direction)``, from one triangle of the Hermitian ``gram``."""
    half = real(0.0)
    for chunk in range(direction.columns):
        for row in range(direction.rows):
            here = direction[row, chunk]
            entry = (0.5 * gram[row, row].real) * here
            for step in range(row):
                entry += gram[row, step] * direction[step, chunk]
            half += inner(here, entry)
    return float(2 * total(half))


@inlined
def _turn(quadratic: Quadratic, elements: int, previous_norm: float) -> tuple[float, float]:
    """Update the Riemannian gradient and the direction; return its squared norm and the slope."""
    point, half_gradient = matrix(quadratic.work, POINT), matrix(quadratic.work, _PRODUCT)
    field, direction = matrix(quadratic.work, _SLOPE), matrix(quadratic.work, _DIRECTION)
    norm, overlap = real(0.0), real(0.0)
    for row in range(point.rows):
        for chunk in range(point.columns):
            here, entry = point[row, chunk], 2.0 * half_gradient[row, chunk]
            entry -= elements * inner(here, entry) * here
            norm += abs2(entry)
            overlap += inner(entry, field[row, chunk])
            field[row, chunk] = entry
    beta = max(0.0, total(norm - overlap) / previous_norm)
    slope = real(0.0)
    for row in range(point.rows):
        for chunk in range(point.columns):
            here, entry = point[row, chunk], direction[row, chunk]
            entry = beta * (entry - elements * inner(here, entry) * here) - field[row, chunk]
            slope += inner(field[row, chunk], entry)
            direction[row, chunk] = entry
    if total(slope) < 0:
        return total(norm), total(slope)
    for row in range(point.rows):
        for chunk in range(point.columns):
            direction[row, chunk] = 0.0 - field[row, chunk]
    return total(norm), -total(norm)


@routine
def conjugate_gradient(
    quadratic: Quadratic, elements: int, target_power: float, steps: int
) -> None:
    """Riemannian conjugate gradient (Polak-Ribiere+) with Armijo backtracking, in place."""
    point, moved = matrix(quadratic.work, POINT), matrix(quadratic.work, _MOVED)
    direction = matrix(quadratic.work, _DIRECTION)
    radius = 1 / math.sqrt(elements)
    cost = _cost(quadratic, point, target_power)
    norm = math.inf  # Makes the first direction the steepest one.
    for _ in range(steps):
        if cost <= RESIDUAL_FLOOR * target_power:
            return
        norm, slope = _turn(quadratic, elements, norm)
        curvature = _curvature(quadratic.gram_transposed, direction)
        if not curvature > 0:
            return
        step = -slope / (2 * curvature)
        for halving in range(MAX_HALVINGS + 1):
            if halving == MAX_HALVINGS:
                return
            for row in range(point.rows):
                for chunk in range(point.columns):
                    entry = point[row, chunk] + step * direction[row, chunk]
                    moved[row, chunk] = entry * (radius / sqrt(abs2(entry) + 1e-300))
            moved_cost = _cost(quadratic, moved, target_power)
            if moved_cost <= cost + ARMIJO_SLOPE * step * slope:
                cost = moved_cost
                break
            step /= 2
        for row in range(point.rows):
            for chunk in range(point.columns):
                point[row, chunk] = moved[row, chunk]
