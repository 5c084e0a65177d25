"""The selection score around some weights on the antennas, a subcarrier in each lane.

``_selection.whitening`` states the same in NumPy.
"""

from squintless._arrays import Index, Real
from squintless._kernels.algebra import factorise, inner_product
from squintless._kernels.compiler import kernel, routine
from squintless._kernels.lanes import abs2, conj, real, sqrt, total, widen
from squintless._kernels.matrix import Matrix, matrix, window


@routine
def _weighted_gram(columns: Matrix, weights: Real, size: int, gram: Matrix) -> None:
    """The lower triangle of ``columns diag(weights) columns^H``, with a weight for each group."""
    for row in range(gram.rows):
        for other in range(gram.rows):
            gram[row, other] = 0.0
    for group in range(len(weights)):
        for column in range(group * size, (group + 1) * size if weights[group] else 0):
            for row in range(gram.rows):
                entry = weights[group] * columns[row, column]
                for other in range(row + 1):
                    gram[row, other] += entry * conj(columns[other, column])


@kernel
def whiten(
    channel: Real, live: Real, weights: Real, groups: Index, out: Real, room: Real, slopes: Real
) -> float:
    """``L^-1 H`` for these groups, side by side in ``out``, and their powers in ``slopes``.

    Returns ``log det(L L^H)``. Both are summed over the subcarriers.
    """
    modes, size, score = channel.shape[1], channel.shape[2] // len(weights), 0.0
    factor = window(matrix(room, 0), 0, modes, modes)
    for chunk in range(len(channel)):
        columns, found = matrix(channel, chunk), matrix(out, chunk)
        alive = real(matrix(live, chunk)[0, 0])
        _weighted_gram(columns, weights, size, factor)
        score += factorise(factor, alive)
        for row in range(modes):  # To Cholesky's factor, with 1 over its diagonal.
            root = sqrt(real(factor[row, row]))
            factor[row, row] = alive * root
            for below in range(row + 1, modes):
                factor[below, row] *= root
        for place in range(len(groups)):
            power = real(0.0)
            for member in range(size):
                for row in range(modes):
                    entry = columns[row, groups[place] * size + member]
                    for step in range(row):
                        entry -= factor[row, step] * found[step, place * size + member]
                    entry *= real(factor[row, row])
                    found[row, place * size + member] = entry
                    power += abs2(entry)
            slopes[place] += total(power)
    return score


@kernel
def add_gains(whitened: Real, size: int, room: Real, gains: Real) -> None:
    """``log det(I + W_g^H W_g)`` of the first groups, summed over the subcarriers."""
    gram = window(matrix(room, 0), 0, size, size)
    for chunk in range(len(whitened)):
        columns = matrix(whitened, chunk)
        for place in range(len(gains)):
            for first in range(place * size, (place + 1) * size):
                for second in range(place * size, first + 1):
                    entry = widen(0.0)
                    for row in range(columns.rows):
                        entry += conj(columns[row, first]) * columns[row, second]
                    gram[first - place * size, second - place * size] = entry
            gains[place] += factorise(gram, real(1.0))


@kernel
def changes(whitened: Real, direction: Real, room: Real, squares: Real) -> None:
    """``|W diag(direction) W^H|^2`` on each subcarrier."""
    modes = whitened.shape[1]
    gram = window(matrix(room, 0), 0, modes, modes)
    for chunk in range(len(whitened)):
        _weighted_gram(
            matrix(whitened, chunk), direction, whitened.shape[2] // len(direction), gram
        )
        square = 2.0 * inner_product(gram, gram)
        for row in range(modes):
            square -= abs2(gram[row, row])
        matrix(squares, chunk)[0, 0] = square
