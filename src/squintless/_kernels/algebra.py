"""Products and determinants of small matrices, one problem per lane.

A left factor may also be a plain complex array, which all lanes then share.
"""

import math

from squintless._kernels.compiler import inlined, routine
from squintless._kernels.lanes import (
    WIDTH,
    RealLanes,
    abs2,
    add_product,
    compound,
    conj,
    inner,
    lane,
    real,
    widen,
)
from squintless._kernels.matrix import Matrix


@inlined
def product(left: Matrix, right: Matrix, out: Matrix) -> None:
    """``out = left right``. Two rows at a time share what they load."""
    for column in range(out.columns):
        for row in range(0, out.rows - 1, 2):
            upper, lower = widen(0.0), widen(0.0)
            for step in range(right.rows):
                factor = right[step, column]
                upper = add_product(upper, left[row, step], factor)
                lower = add_product(lower, left[row + 1, step], factor)
            out[row, column], out[row + 1, column] = upper, lower
        if out.rows % 2:
            entry = widen(0.0)
            for step in range(right.rows):
                entry += left[out.rows - 1, step] * right[step, column]
            out[out.rows - 1, column] = entry


@inlined
def adjoint_product(left: Matrix, right: Matrix, out: Matrix) -> None:
    """``out = left^H right``, in the same way."""
    for column in range(out.columns):
        for row in range(0, out.rows - 1, 2):
            upper, lower = widen(0.0), widen(0.0)
            for step in range(right.rows):
                factor = right[step, column]
                upper = add_product(upper, conj(left[step, row]), factor)
                lower = add_product(lower, conj(left[step, row + 1]), factor)
            out[row, column], out[row + 1, column] = upper, lower
        if out.rows % 2:
            entry = widen(0.0)
            for step in range(right.rows):
                entry += conj(left[step, out.rows - 1]) * right[step, column]
            out[out.rows - 1, column] = entry


@inlined
def inner_product(left: Matrix, right: Matrix) -> RealLanes:
    """``Re tr(left^H right)``."""
    result = real(0.0)
    for row in range(left.rows):
        for column in range(left.columns):
            result += inner(left[row, column], right[row, column])
    return result


@inlined
def lower_gram(tall: Matrix, gram: Matrix) -> None:
    """The lower triangle of ``tall^H tall``."""
    for row in range(gram.rows):
        power = real(0.0)
        for step in range(tall.rows):
            power += abs2(tall[step, row])
        gram[row, row] = power
        for column in range(row):
            entry = widen(0.0)
            for step in range(tall.rows):
                entry += conj(tall[step, row]) * tall[step, column]
            gram[row, column] = entry


@inlined
def log_det_sum(gram: Matrix, scale: RealLanes, factor: Matrix) -> float:
    """``log det(I + scale gram)`` summed over the lanes, by elimination on the lower triangle.

    Pivots and their product are kept less 1, so that a faint channel keeps its digits.
    """
    for row in range(gram.rows):
        for column in range(row + 1):
            factor[row, column] = scale * gram[row, column]
    excess = real(0.0)
    for step in range(gram.rows):
        pivot = real(factor[step, step])
        excess += pivot + pivot * excess
        reciprocal = 1.0 / (1.0 + pivot)
        for row in range(step + 1, gram.rows):
            multiplier = factor[row, step] * reciprocal
            for column in range(step + 1, row + 1):
                factor[row, column] -= multiplier * conj(factor[column, step])
    together = compound(excess)
    if math.isfinite(together):
        return math.log1p(together)
    result = 0.0
    for index in range(WIDTH):
        result += math.log1p(lane(excess, index))
    return result


@routine
def times(left: Matrix, right: Matrix, out: Matrix) -> None:
    """`product` for a large ``left``, which it reads once, in blocks of two rows and columns."""
    for row in range(0, out.rows, 2):
        below = min(row + 1, out.rows - 1)
        for column in range(0, out.columns - 1, 2):
            a, b, c, d = widen(0.0), widen(0.0), widen(0.0), widen(0.0)
            for step in range(right.rows):
                upper, lower = left[row, step], left[below, step]
                first, second = right[step, column], right[step, column + 1]
                a, b = add_product(a, upper, first), add_product(b, upper, second)
                c, d = add_product(c, lower, first), add_product(d, lower, second)
            out[row, column], out[row, column + 1] = a, b
            out[below, column], out[below, column + 1] = c, d
        if out.columns % 2:
            a, c, last = widen(0.0), widen(0.0), out.columns - 1
            for step in range(right.rows):
                a = add_product(a, left[row, step], right[step, last])
                c = add_product(c, left[below, step], right[step, last])
            out[row, last], out[below, last] = a, c


@inlined
def gram_of_rows(wide: Matrix, gram: Matrix) -> None:
    """``conj(wide) wide^T``, whole."""
    for row in range(gram.rows):
        for column in range(row + 1):
            entry = widen(0.0)
            for step in range(wide.columns):
                entry += conj(wide[row, step]) * wide[column, step]
            gram[row, column], gram[column, row] = entry, conj(entry)


@routine
def factorise(square: Matrix, scale: RealLanes) -> float:
    """``log det(I + scale square)``, factored in place with 1 over each pivot on the diagonal."""
    log_det = log_det_sum(square, scale, square)
    for row in range(square.rows):
        square[row, row] = 1.0 / (1.0 + real(square[row, row]))
    return log_det


@routine
def divide(factor: Matrix, values: Matrix, first: int, last: int) -> None:
    """Solve with a `factorise` for these columns of ``values``, in place."""
    for column in range(first, last):
        for row in range(factor.rows):
            entry = values[row, column]
            for step in range(row):
                entry -= factor[row, step] * values[step, column]
            values[row, column] = entry * real(factor[row, row])
        for row in range(factor.rows - 2, -1, -1):
            entry = widen(0.0)
            for step in range(row + 1, factor.rows):
                entry += conj(factor[step, row]) * values[step, column]
            values[row, column] -= entry * real(factor[row, row])
