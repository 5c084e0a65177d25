"""The receive modes of channels of low rank. Twin: ``_beamforming.problem.receive_modes``.

Projecting a residual ``R`` on a unit vector ``u`` splits ``R^H R`` exactly, into ``b^H b`` with
``b = u^H R`` and the same of what is left. So a few such rows hold all of a channel with few paths,
and rotations then make them orthogonal.
"""

from squintless._arrays import Complex, Index, Real
from squintless._kernels.algebra import inner_product
from squintless._kernels.compiler import kernel, routine
from squintless._kernels.lanes import WIDTH, abs2, conj, exceeds, lane, real, sqrt, total, widen
from squintless._kernels.matrix import Matrix, matrix, window
from squintless._kernels.polar import orthogonalise_columns

#: A residual with this share of the power is at the rounding floor of the Gram matrix.
_NEGLIGIBLE = 1e-14


@routine
def _deflate(residual: Matrix, mixtures: Complex, rows: Matrix, unit: Matrix) -> int:
    """Take rows from ``residual`` until it is negligible. Returns how many, or 0 if it is not."""
    floor = _NEGLIGIBLE * inner_product(residual, residual)
    for rank in range(rows.rows):
        for receiver in range(residual.rows):
            entry = widen(0.0)
            for antenna in range(residual.columns):
                entry += residual[receiver, antenna] * mixtures[rank, antenna]
            unit[receiver, 0] = entry
        scale = 1.0 / sqrt(inner_product(unit, unit) + 1e-300)
        for receiver in range(residual.rows):
            unit[receiver, 0] *= scale
        left = real(0.0)
        for antenna in range(residual.columns):
            entry = widen(0.0)
            for receiver in range(residual.rows):
                entry += conj(unit[receiver, 0]) * residual[receiver, antenna]
            rows[rank, antenna] = entry
            for receiver in range(residual.rows):
                rest = residual[receiver, antenna] - unit[receiver, 0] * entry
                residual[receiver, antenna] = rest
                left += abs2(rest)
        if total(exceeds(left, floor)) == 0:
            return rank + 1
    return 0


@kernel
def low_rank_modes(
    channels: Complex, mixtures: Complex, residual: Real, scratch: Real, out: Complex, ranks: Index
) -> None:
    """Each link's modes, strongest first, into a zeroed ``out``; or a rank of 0 if it has more."""
    links, subcarriers, receivers, antennas = channels.shape
    rows, powers = window(matrix(scratch, 0), 0, len(mixtures), antennas), matrix(scratch, 2)
    for link in range(links):
        for first in range(0, subcarriers, WIDTH):
            for place in range(WIDTH):
                subcarrier = min(first + place, subcarriers - 1)
                for receiver in range(receivers):
                    for antenna in range(antennas):
                        value = channels[link, subcarrier, receiver, antenna]
                        residual[receiver, antenna, 0, place] = value.real
                        residual[receiver, antenna, 1, place] = value.imag
            rank = _deflate(matrix(residual, 0), mixtures, rows, window(powers, 0, receivers, 1))
            ranks[link] = max(ranks[link], rank) if rank else 0
            if not rank:
                break
            tall = window(matrix(scratch, 1), 0, antennas, rank)
            for mode in range(rank):
                for antenna in range(antennas):
                    tall[antenna, mode] = rows[mode, antenna]
            floor = _NEGLIGIBLE**2 * inner_product(tall, tall)
            orthogonalise_columns(tall, window(tall, 0, 0, rank), floor)
            for mode in range(rank):
                powers[0, mode] = 0.0
                for antenna in range(antennas):
                    powers[0, mode] += abs2(tall[antenna, mode])
            for mode in range(rank):
                order, own = real(0.0), real(powers[0, mode])
                for other in range(rank):
                    theirs = real(powers[0, other])
                    order += 1.0 - exceeds(own, theirs) if other < mode else exceeds(theirs, own)
                for place in range(min(WIDTH, subcarriers - first)):
                    position = int(lane(order, place))
                    for antenna in range(antennas):
                        entry = antenna * rank + mode
                        value = complex(
                            scratch[1, 0, entry, 0, place], scratch[1, 0, entry, 1, place]
                        )
                        out[link, first + place, position, antenna] = value
