"""Each target's accuracy with its derivative, a subcarrier in each lane.

``_design.max_rate.accuracy`` states the same in NumPy. Row ``p * targets + t`` is target ``t``'s
beam for ``p = 0``, and after that its derivative in each parameter.
"""

import math
from typing import NamedTuple

from squintless._arrays import Index, Real
from squintless._kernels.algebra import divide, factorise, gram_of_rows, times
from squintless._kernels.compiler import inlined, routine
from squintless._kernels.constants import ECHO_RIDGE, INFORMATION_RIDGE
from squintless._kernels.lanes import ComplexLanes, conj, inner, real, sqrt, total, widen
from squintless._kernels.matrix import Matrix, matrix


class Echoes(NamedTuple):
    """The stacks run over polarisation and chunk, and the first two over subarrays before that."""

    rows: Real
    #: The Gram matrix of the receiving antennas' rows.
    received: Real
    #: One number: the subarray at hand.
    subarray: Index
    polarizations: int
    angles: int
    #: ``rows @ beams``, and how much of each target's echo each derivative holds.
    fields: Real
    along: Real
    #: For each target: its Fisher matrix, and the derivative of its squared accuracy in that.
    information: Real
    weights: Real
    #: Scratch space.
    sent: Real
    factor: Real
    sizes: Real
    mixed: Real
    slope: Real


@inlined
def _pair(r: Matrix, g: Matrix, receiving: int, sending: int, row: int, own: int) -> ComplexLanes:
    """The inner product of ``r[receiving] x g[sending]`` with the derivative of echo ``own``."""
    return r[receiving, row] * g[sending, own] + r[receiving, own] * g[sending, row]


@routine
def add_information(echoes: Echoes, beams: Matrix, chunk: int, chunks: int) -> None:
    """Add this chunk's ``Re(D^H P D)``. Spare lanes have no beams, and so add nothing."""
    targets, parameters, _ = echoes.information.shape
    g, factor, sizes = matrix(echoes.sent, 0), matrix(echoes.factor, 0), matrix(echoes.sizes, 0)
    mixed = matrix(echoes.mixed, 0)
    for polarization in range(echoes.polarizations):
        part = polarization * chunks + chunk
        given = echoes.subarray[0] * echoes.polarizations * chunks + part
        r, fields = matrix(echoes.received, given), matrix(echoes.fields, part)
        along = matrix(echoes.along, part)
        times(matrix(echoes.rows, given), beams, fields)
        gram_of_rows(fields, g)
        for a in range(targets):
            sizes[0, a] = 1.0 / sqrt(real(r[a, a]) * real(g[a, a]) + 1e-200)
            factor[a, a] = ECHO_RIDGE
            for b in range(a):
                factor[a, b] = real(sizes[0, a]) * real(sizes[0, b]) * r[a, b] * g[a, b]
            for column in range(mixed.columns):
                entry = _pair(r, g, a, a, targets + column, column % targets)
                mixed[a, column], along[a, column] = entry, real(sizes[0, a]) * entry
        factorise(factor, real(1.0))
        divide(factor, along, 0, along.columns)
        for a in range(targets):
            for column in range(along.columns):
                along[a, column] *= real(sizes[0, a])
        for t in range(targets):
            for p in range(parameters):
                for q in range(parameters):
                    left, right = p * targets + t, q * targets + t
                    entry = _pair(r, g, targets + left, t, targets + right, t)
                    kept = real(entry + _pair(r, g, t, targets + left, targets + right, t))
                    for a in range(targets):
                        kept -= inner(mixed[a, left], along[a, right])
                    echoes.information[t, p, q] += total(kept)


@routine
def accuracy(echoes: Echoes, target: int, subcarriers: int) -> float:
    """From the sum over all chunks, which it clears. Sets the target's ``weights``."""
    inverse, parameters = echoes.information, echoes.information.shape[1]
    for p in range(parameters):
        for q in range(parameters):
            inverse[target, p, q] /= subcarriers
        inverse[target, p, p] += INFORMATION_RIDGE
    for step in range(parameters):  # Gauss-Jordan, in place.
        pivot, inverse[target, step, step] = inverse[target, step, step], 1.0
        for q in range(parameters):
            inverse[target, step, q] /= pivot
        for p in range(parameters):
            if p != step:
                multiplier, inverse[target, p, step] = inverse[target, p, step], 0.0
                for q in range(parameters):
                    inverse[target, p, q] -= multiplier * inverse[target, step, q]
    variance = 0.0
    for angle in range(echoes.angles):
        variance += abs(inverse[target, angle, angle])
    for p in range(parameters):
        for q in range(parameters):
            weight = 0.0
            for angle in range(echoes.angles):
                weight += inverse[target, p, angle] * inverse[target, angle, q]
            echoes.weights[target, p, q] = weight / variance**2
    for p in range(parameters):
        for q in range(parameters):
            inverse[target, p, q] = 0.0
    return 1 / math.sqrt(variance)


@inlined
def _heard(
    r: Matrix, fields: Matrix, along: Matrix, receiving: int, column: int, stream: int
) -> ComplexLanes:
    """What one receiving row hears of a derivative, once the echoes are projected off that."""
    targets = along.rows
    own, row = column % targets, targets + column
    entry = r[receiving, row] * fields[own, stream] + r[receiving, own] * fields[row, stream]
    for a in range(targets):
        entry -= r[receiving, a] * along[a, column] * fields[a, stream]
    return entry


@routine
def add_slope(
    echoes: Echoes, slopes: Real, first: int, chunk: int, chunks: int, out: Matrix
) -> None:
    """Add the derivative in ``conj(beams)`` of the squared accuracies times ``slopes[first:]``."""
    (targets, parameters, _), slope = echoes.information.shape, matrix(echoes.slope, 0)
    for polarization in range(echoes.polarizations):
        part = polarization * chunks + chunk
        given = echoes.subarray[0] * echoes.polarizations * chunks + part
        r, fields = matrix(echoes.received, given), matrix(echoes.fields, part)
        rows, along = matrix(echoes.rows, given), matrix(echoes.along, part)
        for stream in range(fields.columns):
            for row in range(fields.rows):
                slope[0, row] = 0.0
            for t in range(targets):
                for pair in range(parameters**2 if slopes[first + t] else 0):
                    p, q = pair // parameters, pair % parameters
                    weight = slopes[first + t] * echoes.weights[t, p, q]
                    left, right = p * targets + t, q * targets + t
                    slope[0, t] += weight * _heard(r, fields, along, targets + left, right, stream)
                    for a in range(targets):
                        heard = weight * _heard(r, fields, along, a, right, stream)
                        slope[0, a] -= conj(along[a, left]) * heard
                        if a == t:
                            slope[0, targets + left] += heard
            for element in range(out.rows):
                entry = widen(0.0)
                for row in range(fields.rows):
                    entry += conj(rows[row, element]) * slope[0, row]
                out[element, stream] += entry
