"""An upper bound on each candidate's rate, in single precision and without the polar factor.

Let ``H = Sigma F_C^H``, with at most three streams and no more targets than streams. The polar
factor ``D`` of ``A = (1 - eps) F_S^H F_C`` then enters the rate only through
``A^H D = (A^H A)^(1/2) = S``. With ``G = eps F_C^H F_C`` and ``M = G + S``,

    H F_SC = Sigma M,    |F_SC|^2 = P + 2 eps tr S,

where ``P`` is the part of the power that does not depend on ``D``. Unlike ``D``, the root is
well-conditioned: an error ``e`` in ``A^H A`` moves it by at most ``sqrt(e)``. If the computed ``M``
is within ``eta`` of the true one in the spectral norm, then for any ``tau > 0`` the true ``M^2`` is
below ``(1 + tau) M^2 + (1 + 1 / tau) eta^2 I``, and the determinant (10) grows with it.

Records are scaled so that ``|M| <= 1``. A bound that overflows is infinite or NaN, and then rules
nothing out. The tests hold it above ``_selection.scoring.reference_rates``.
"""

import math
from typing import Annotated, NamedTuple

from squintless._arrays import Real
from squintless._kernels.compiler import inlined, kernel
from squintless._kernels.lanes import (
    ComplexLanes,
    RealLanes,
    abs2,
    compound,
    conj,
    imag,
    inner,
    maximum,
    real,
    sqrt,
)
from squintless._kernels.matrix import Matrix, matrix, window
from squintless._kernels.walk import NOWHERE, Walk, visit

#: ``A``; then ``G`` at (1, 0), (2, 0) and (2, 1), ``G_00 + j G_11``, and ``G_22 + j P``.
RECORD_LENGTH = 14

#: Sixteen roundings of 2^-24: more than any one sum of products below takes.
_ROUNDING = 1e-6
#: Added to the diagonal of ``A^H A``, as a share of its trace, so that it stays definite.
_SHIFT = 2 * _ROUNDING
#: The same as an amount, which keeps its determinant from underflowing.
_LEAST_SHIFT = 1e-10
#: The root's error over ``|A|``: ``sqrt(_SHIFT + _ROUNDING) = 1.8e-3``, and the formula's own. That
#: is its numerator's rounding over a denominator of at least ``2 sqrt(_SHIFT)``, and 1e-4 that
#: Newton's method leaves.
_ROOT_ERROR = 3e-3
#: ``tau``, near the usual ``eta / |M|``, where the bound is tightest.
_STRETCH = 1 / 256


class Hermitian(NamedTuple):
    """A 3 x 3 matrix by its diagonal and the entries below it."""

    d0: RealLanes
    d1: RealLanes
    d2: RealLanes
    l10: ComplexLanes
    l20: ComplexLanes
    l21: ComplexLanes


class BoundTable(NamedTuple):
    """A link's records. ``weights`` times ``gains`` is at least the SNR times ``Sigma^2``."""

    records: Annotated[Real, "chunk group 1 entry part lane"]
    weights: Annotated[Real, "chunk 1 3 part lane"]
    gains: Annotated[Real, "chunk 1 snr part lane"]
    tradeoff: float


@kernel
def bound(
    table: BoundTable, start: int, walk: Walk, nats: Annotated[Real, "candidate snr"]
) -> None:
    """Add up the subcarriers' bounds for consecutive candidates, from number ``start`` on."""
    chunks, groups = table.records.shape[:2]
    summing_error = _ROUNDING * len(walk.groups) + 2 * math.sqrt(_LEAST_SHIFT)
    for chunk in range(chunks):
        weights, gains = matrix(table.weights, chunk), matrix(table.gains, chunk)
        for candidate in range(len(nats)):
            rank = start + candidate
            previous = rank - 1 if candidate else NOWHERE
            record = visit(walk, table.records, chunk * groups, RECORD_LENGTH, previous, rank)
            root, size = _root(_gram(window(record, 0, 3, 3)))
            error = _ROOT_ERROR * size + summing_error
            trace = maximum(root.d0 + root.d1 + root.d2 - 3.0 * error, 0.0)
            power = (imag(record[0, 13]) + 2 * table.tradeoff * trace) * (1 - summing_error)
            mixed = Hermitian(
                root.d0 + real(record[0, 12]),
                root.d1 + imag(record[0, 12]),
                root.d2 + real(record[0, 13]),
                root.l10 + record[0, 9],
                root.l20 + record[0, 10],
                root.l21 + record[0, 11],
            )
            square = _square(mixed, error * error / _STRETCH + 2 * _ROUNDING)
            first, second, third = _minor_sums(square, weights)
            scale = (1 + _STRETCH) / power
            for index in range(gains.columns):
                gain = scale * real(gains[0, index])
                excess = gain * (first + gain * (second + gain * third))
                nats[candidate, index] += math.log1p(compound(excess))


@inlined
def _gram(a: Matrix) -> Hermitian:
    """``A^H A``."""
    d0, d1, d2 = abs2(a[0, 0]), abs2(a[0, 1]), abs2(a[0, 2])
    l10, l20, l21 = conj(a[0, 1]) * a[0, 0], conj(a[0, 2]) * a[0, 0], conj(a[0, 2]) * a[0, 1]
    for row in range(1, 3):
        u, v, w = a[row, 0], a[row, 1], a[row, 2]
        d0, d1, d2 = d0 + abs2(u), d1 + abs2(v), d2 + abs2(w)
        l10, l20, l21 = l10 + conj(v) * u, l20 + conj(w) * u, l21 + conj(w) * v
    return Hermitian(d0, d1, d2, l10, l20, l21)


@inlined
def _root(gram: Hermitian) -> tuple[Hermitian, RealLanes]:
    """The square root of ``B = gram + shift I``, and ``sqrt(tr B)``.

    With ``x``, ``y``, ``d`` the elementary symmetric polynomials of the root's eigenvalues, it is
    ``(y B - adj B + (y^2 - x d) I) / (x y - d)``, where ``x^2 = tr B + 2 y`` and
    ``y^2 = tr adj B + 2 x d``. The determinant ``d^2`` is by elimination, which is stable.
    """
    shift = _SHIFT * (gram.d0 + gram.d1 + gram.d2) + _LEAST_SHIFT
    b0, b1, b2 = gram.d0 + shift, gram.d1 + shift, gram.d2 + shift
    l10, l20, l21 = gram.l10, gram.l20, gram.l21
    c0, c1, c2 = b1 * b2 - abs2(l21), b0 * b2 - abs2(l20), b0 * b1 - abs2(l10)
    c10, c20, c21 = conj(l21) * l20 - b2 * l10, l10 * l21 - b1 * l20, conj(l10) * l20 - b0 * l21
    trace, minors = b0 + b1 + b2, c0 + c1 + c2
    inverse = 1.0 / b0
    d = sqrt((c1 * inverse) * c2 - inner(c21 * inverse, c21))
    size = sqrt(trace)
    y = sqrt(minors + 3.2 * size * d)  # x is near 1.6 sqrt(tr B) wherever d matters.
    x = sqrt(trace + 2.0 * y)
    x -= (y * y - minors - 2.0 * x * d) / (2.0 * (x * y - d))
    y = 0.5 * (x * x - trace)
    scale, diagonal = 1.0 / (x * y - d), y * y - x * d
    root = Hermitian(
        scale * (y * b0 - c0 + diagonal),
        scale * (y * b1 - c1 + diagonal),
        scale * (y * b2 - c2 + diagonal),
        scale * (y * l10 - c10),
        scale * (y * l20 - c20),
        scale * (y * l21 - c21),
    )
    return root, size


@inlined
def _square(m: Hermitian, shift: RealLanes) -> Hermitian:
    """``M^2 + shift I``."""
    p10, p20, p21 = abs2(m.l10), abs2(m.l20), abs2(m.l21)
    return Hermitian(
        m.d0 * m.d0 + (p10 + p20 + shift),
        m.d1 * m.d1 + (p10 + p21 + shift),
        m.d2 * m.d2 + (p20 + p21 + shift),
        (m.d0 + m.d1) * m.l10 + conj(m.l21) * m.l20,
        (m.d0 + m.d2) * m.l20 + m.l21 * m.l10,
        (m.d1 + m.d2) * m.l21 + conj(m.l10) * m.l20,
    )


@inlined
def _minor_sums(n: Hermitian, weights: Matrix) -> tuple[RealLanes, RealLanes, RealLanes]:
    """Upper bounds on the coefficients of ``t``, ``t^2`` and ``t^3`` in ``det(I + t W N)``.

    No term of a principal minor exceeds the product of its diagonal, so nor does its rounding
    exceed a few ``_ROUNDING`` of that.
    """
    w0, w1, w2 = real(weights[0, 0]), real(weights[0, 1]), real(weights[0, 2])
    p10, p20, p21 = abs2(n.l10), abs2(n.l20), abs2(n.l21)
    raised = 1 + 4 * _ROUNDING
    d0, d1 = raised * n.d0, raised * n.d1
    m0, m1, m2 = d1 * n.d2 - p21, d0 * n.d2 - p20, d0 * n.d1 - p10
    det = n.d0 * m0 - n.d1 * p20 - n.d2 * p10 + 2.0 * inner(n.l20, n.l21 * n.l10)
    first = w0 * n.d0 + w1 * n.d1 + w2 * n.d2
    return first, w1 * w2 * m0 + w0 * w2 * m1 + w0 * w1 * m2, w0 * w1 * w2 * det
