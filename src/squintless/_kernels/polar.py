"""The polar factor of a small matrix in each lane. Twin: ``_beamforming.target.polar``."""

from typing import Annotated

from squintless._arrays import Complex, Real
from squintless._kernels.algebra import adjoint_product, inner_product, product
from squintless._kernels.compiler import inlined, kernel, routine
from squintless._kernels.constants import RANK_FLOOR
from squintless._kernels.lanes import (
    WIDTH,
    ComplexLanes,
    RealLanes,
    abs2,
    conj,
    exceeds,
    maximum,
    real,
    sqrt,
    total,
    widen,
)
from squintless._kernels.matrix import Matrix, allocate, matrix, window

#: The closed form loses about ``1e-16 |A|^3 / |det A|``; below this ratio Jacobi takes over.
_DETERMINANT_FLOOR = 1e-8
#: The same for two columns, where the loss is about ``1e-16 s1 / s2``.
_PAIR_FLOOR = 1e-6
_ORTHOGONAL_COSINE = 1e-14
_MAX_SWEEPS = 30
#: What is left of the completion matrix is either of order 1 or rounding.
_COMPLETION_FLOOR = 1e-9
_TINY = 1e-300

Scratch = Annotated[Real, "5 side side part lane"]


def polar_scratch(rows: int, columns: int) -> Scratch:
    """Working memory for `polar`."""
    side = max(rows, columns, 3)
    return allocate(5, side, side)


@inlined
def polar(source: Matrix, out: Matrix, completion: Complex, scratch: Scratch) -> None:
    """``out = U V^H``, where ``source = U Sigma V^H``."""
    if source.rows == 3 and source.columns == 3 and _closed_form(source, out, scratch):
        return
    short = min(source.rows, source.columns)
    if (short == 1 and _of_vector(source, out)) or (short == 2 and _of_pair(source, out)):
        return
    _by_rotations(source, out, completion, scratch)


@kernel
def polar_each(sources: Real, out: Real, completion: Complex, scratch: Scratch) -> None:
    """`polar` of each chunk."""
    for chunk in range(len(sources)):
        polar(matrix(sources, chunk), matrix(out, chunk), completion, scratch)


@inlined
def _of_vector(a: Matrix, out: Matrix) -> bool:
    """A row or column over its length; False if some lane has none."""
    power = inner_product(a, a)
    if total(exceeds(power, _TINY)) < WIDTH:
        return False
    scale = 1.0 / sqrt(power)
    for entry in range(a.rows * a.columns):
        out[0, entry] = scale * a[0, entry]
    return True


@routine
def _of_pair(a: Matrix, out: Matrix) -> bool:
    """The factor of two columns or rows; False if in some lane they are too close to parallel.

    With ``B = A^H A`` and ``d^2 = det B`` it is ``A (adj B + d I) / (d sqrt(tr B + 2 d))``. The
    determinant is the sum of the squared 2 x 2 minors, which keeps its digits.
    """
    length, stride, gap = (a.rows, 2, 1) if a.columns == 2 else (a.columns, 1, a.columns)
    first, second, det, overlap = real(0.0), real(0.0), real(0.0), widen(0.0)
    for entry in range(length):
        u, v = a[0, entry * stride], a[0, entry * stride + gap]
        first, second, overlap = first + abs2(u), second + abs2(v), overlap + conj(u) * v
        for other in range(entry):
            det += abs2(u * a[0, other * stride + gap] - v * a[0, other * stride])
    trace, d = first + second, sqrt(det)
    if total(exceeds(d, _PAIR_FLOOR * trace)) < WIDTH:
        return False
    scale = 1.0 / (d * sqrt(trace + 2.0 * d))
    for entry in range(length):
        u, v = a[0, entry * stride], a[0, entry * stride + gap]
        out[0, entry * stride] = scale * (u * (second + d) - v * conj(overlap))
        out[0, entry * stride + gap] = scale * (v * (first + d) - u * overlap)
    return True


@inlined
def _minor(a: Matrix, row: int, column: int) -> ComplexLanes:
    top, bottom, left, right = (row + 1) % 3, (row + 2) % 3, (column + 1) % 3, (column + 2) % 3
    return a[top, left] * a[bottom, right] - a[top, right] * a[bottom, left]


@inlined
def _closed_form(a: Matrix, out: Matrix, scratch: Scratch) -> bool:
    """The 3 x 3 factor without an SVD; False if some lane is too close to singular.

    With ``x``, ``y``, ``d`` the elementary symmetric polynomials of the singular values and
    ``C = U diag(s2 s3, s1 s3, s1 s2) V^H`` the conjugated cofactors times ``det / |det|``,
    ``U V^H = ((x^2 - y) A + x C - A A^H A) / (x y - d)``. The polynomials follow from
    ``x^2 = |A|^2 + 2 y`` and ``y^2 = |C|^2 + 2 x d``.
    """
    cofactors = window(matrix(scratch, 0), 0, 3, 3)
    gram = window(cofactors, 9, 3, 3)
    size, cofactor_size = real(0.0), real(0.0)
    for row in range(3):
        first, second, third = _minor(a, row, 0), _minor(a, row, 1), _minor(a, row, 2)
        cofactors[row, 0], cofactors[row, 1], cofactors[row, 2] = first, second, third
        size += abs2(a[row, 0]) + abs2(a[row, 1]) + abs2(a[row, 2])
        cofactor_size += abs2(first) + abs2(second) + abs2(third)
    det = a[0, 0] * cofactors[0, 0] + a[0, 1] * cofactors[0, 1] + a[0, 2] * cofactors[0, 2]
    if total(exceeds(abs2(det), _DETERMINANT_FLOOR**2 * size * size * size)) < WIDTH:
        return False
    d = sqrt(abs2(det))
    x = sqrt(size + 2.0 * sqrt(cofactor_size))
    x = sqrt(size + 2.0 * sqrt(cofactor_size + 2.0 * x * d))
    for _ in range(3):  # Newton's method takes the remaining 2% to below 1e-11.
        y = 0.5 * (x * x - size)
        x -= (y * y - cofactor_size - 2.0 * x * d) / (2.0 * (x * y - d))
    y = 0.5 * (x * x - size)
    scale = 1.0 / (x * y - d)
    phase = det * (x / d)
    diagonal = x * x - y
    g00 = diagonal - (abs2(a[0, 0]) + abs2(a[1, 0]) + abs2(a[2, 0]))
    g11 = diagonal - (abs2(a[0, 1]) + abs2(a[1, 1]) + abs2(a[2, 1]))
    g22 = diagonal - (abs2(a[0, 2]) + abs2(a[1, 2]) + abs2(a[2, 2]))
    gram[0, 1], gram[0, 2], gram[1, 2] = (
        _column_dot(a, 0, 1),
        _column_dot(a, 0, 2),
        _column_dot(a, 1, 2),
    )
    for row in range(3):
        u, v, w = a[row, 0], a[row, 1], a[row, 2]
        out[row, 0] = scale * (
            phase * conj(cofactors[row, 0]) + u * g00 - v * conj(gram[0, 1]) - w * conj(gram[0, 2])
        )
        out[row, 1] = scale * (
            phase * conj(cofactors[row, 1]) + v * g11 - u * gram[0, 1] - w * conj(gram[1, 2])
        )
        out[row, 2] = scale * (
            phase * conj(cofactors[row, 2]) + w * g22 - u * gram[0, 2] - v * gram[1, 2]
        )
    return True


@inlined
def _column_dot(a: Matrix, left: int, right: int) -> ComplexLanes:
    result = conj(a[0, left]) * a[0, right]
    for row in range(1, a.rows):
        result += conj(a[row, left]) * a[row, right]
    return result


@inlined
def _column_power(a: Matrix, column: int) -> RealLanes:
    result = abs2(a[0, column])
    for row in range(1, a.rows):
        result += abs2(a[row, column])
    return result


@routine
def _by_rotations(source: Matrix, out: Matrix, completion: Complex, scratch: Scratch) -> None:
    """Any shape and rank, on the tall one of the matrix and its adjoint."""
    wide = source.rows < source.columns
    long, short = max(source.rows, source.columns), min(source.rows, source.columns)
    if short == 0:
        return
    tall = window(matrix(scratch, 0), 0, long, short)
    factor = window(matrix(scratch, 1), 0, long, short)
    square = window(matrix(scratch, 2), 0, short, short)
    for row in range(long):
        for column in range(short):
            tall[row, column] = conj(source[column, row]) if wide else source[row, column]
            factor[row, column] = 0.0
    if not _add_partial_isometry(tall, factor, square, RANK_FLOOR, 0.0):
        rest = window(matrix(scratch, 3), 0, long, short)
        part = window(matrix(scratch, 4), 0, long, short)
        for row in range(long):
            for column in range(short):
                value = completion[column, row].conjugate() if wide else completion[row, column]
                rest[row, column] = value
        # (I - P P^H) G (I - P^H P), where P is the determined part.
        adjoint_product(factor, rest, square)
        product(factor, square, part)
        _subtract(rest, part, rest)
        adjoint_product(factor, factor, square)
        product(rest, square, part)
        _subtract(rest, part, tall)
        _add_partial_isometry(tall, factor, square, 0.0, _COMPLETION_FLOOR)
    for row in range(out.rows):
        for column in range(out.columns):
            out[row, column] = conj(factor[column, row]) if wide else factor[row, column]


@inlined
def _subtract(left: Matrix, right: Matrix, out: Matrix) -> None:
    for row in range(out.rows):
        for column in range(out.columns):
            out[row, column] = left[row, column] - right[row, column]


@routine
def _add_partial_isometry(
    tall: Matrix, out: Matrix, right: Matrix, relative_floor: float, absolute_floor: float
) -> bool:
    """Add ``u v^H`` for each singular value above the floors, and say whether all were."""
    size = real(0.0)
    for column in range(tall.columns):
        size += _column_power(tall, column)
        for row in range(tall.columns):
            right[row, column] = 1.0 if row == column else 0.0
    floor = relative_floor**2 * size + absolute_floor**2
    orthogonalise_columns(tall, right, floor)
    kept = real(0.0)
    for mode in range(tall.columns):
        power = _column_power(tall, mode)
        keep = exceeds(power, floor)
        kept += keep
        scale = keep / sqrt(power + _TINY)
        for row in range(tall.rows):
            left = tall[row, mode] * scale
            for column in range(tall.columns):
                out[row, column] += left * conj(right[column, mode])
    return bool(total(kept) == WIDTH * tall.columns)


@inlined
def orthogonalise_columns(tall: Matrix, right: Matrix, floor: RealLanes) -> None:
    """One-sided Jacobi: rotate the columns of both until those of ``tall`` are orthogonal."""
    for _ in range(_MAX_SWEEPS):
        rotated = False
        for first in range(tall.columns - 1):
            for second in range(first + 1, tall.columns):
                rotated |= _orthogonalise(tall, right, first, second, floor)
        if not rotated:
            break


@inlined
def _orthogonalise(tall: Matrix, right: Matrix, first: int, second: int, floor: RealLanes) -> bool:
    """Rotate two columns, in the lanes where they are neither orthogonal nor negligible."""
    alpha, beta = _column_power(tall, first), _column_power(tall, second)
    overlap = _column_dot(tall, first, second)
    needed = exceeds(abs2(overlap), _ORTHOGONAL_COSINE**2 * alpha * beta)
    needed *= exceeds(alpha, 1e-4 * floor) * exceeds(beta, 1e-4 * floor)
    if total(needed) == 0:
        return False
    gap = 0.5 * (beta - alpha)
    sign = 1.0 - 2.0 * exceeds(0.0, gap)
    reach = maximum(sign * gap + sqrt(gap * gap + abs2(overlap)), _TINY)
    tangent = overlap * (needed * sign / reach)
    cosine = 1.0 / sqrt(1.0 + abs2(tangent))
    _rotate(tall, first, second, cosine, tangent * cosine)
    _rotate(right, first, second, cosine, tangent * cosine)
    return True


@inlined
def _rotate(a: Matrix, first: int, second: int, cosine: RealLanes, sine: ComplexLanes) -> None:
    for row in range(a.rows):
        u, v = a[row, first], a[row, second]
        a[row, first] = cosine * u - conj(sine) * v
        a[row, second] = cosine * v + sine * u
