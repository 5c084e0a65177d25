"""Whether a channel's sparse paths fit the array as it was described."""

from collections.abc import Iterator

import numpy as np

from squintless._arrays import Complex, Real
from squintless._channel.geometry import SAME_PLACE, Geometry
from squintless._io.plausibility import Link, antenna_rows, fits_better, plane_wave_share
from squintless._options.geometry import Array

#: A smaller array resolves too few directions, and a larger one would take too long.
_LEAST_ANTENNAS, _MOST_ANTENNAS = 8, 4096


def arrangement_doubts(links: list[Link], array: Array) -> Iterator[str]:
    """A warning if the ports fit another grid, or the other order of polarisations, far better.

    A channel shows only how many consecutive antennas lie in a line: not whether that is a row or a
    column, nor which way it runs.
    """
    geometry = array.geometry
    count, run = len(geometry.masks()), _run(geometry)
    positions = len(geometry) // count
    if not links or run is None or not _LEAST_ANTENNAS <= positions <= _MOST_ANTENNAS:
        return
    rows, alternating = antenna_rows(links), bool(geometry.polarization[1])
    stated = _share(rows, count, alternating, run)
    if stated.mean() > 0.8:
        return
    runs = [length for length in range(positions, 1, -1) if positions % length == 0]
    orders = (alternating, not alternating)[:count]
    shares = {
        (each, length): _share(rows, count, each, length) for each in orders for length in runs
    }
    top = max(share.mean() for share in shares.values())
    # Shorter runs fit a longer one's plane wave as well, so the longest that comes near is named.
    best = next(key for key, share in shares.items() if share.mean() > 0.95 * top)
    if not fits_better(shares[best], stated, positions):
        return
    cures = []
    if best[0] != alternating:
        cures.append(f"--polarization-order {'alternating' if best[0] else 'blocks'}")
    if best[1] != run:
        cures.append(_grids(positions // best[1], best[1], array.order, count))
    yield (
        f"The channel does not fit the array as described: a plane wave catches "
        f"{stated.mean():.0%} of its power, and {shares[best].mean():.0%} with "
        f"{' and '.join(cures)}. Gains toward targets, sectors and sidelobes depend on this."
    )


def _run(geometry: Geometry) -> int | None:
    """How many consecutive positions lie in a line, if such lines make up a regular grid."""
    places = geometry.positions[geometry.polarization == geometry.polarization[0]]
    if len(places) < 2 or len(places) * len(geometry.masks()) != len(geometry):
        return None
    steps = np.diff(places, axis=0)
    run = 1 + int(np.append(abs(steps - steps[0]).max(axis=1) > SAME_PLACE, True).argmax())
    if len(places) % run:
        return None
    bends = np.diff(np.diff(places.reshape(-1, run, 3), axis=0).reshape(-1, 3), axis=0)
    return run if abs(bends).max(initial=0) < SAME_PLACE else None


def _share(rows: Complex, polarizations: int, alternating: bool, run: int) -> Real:
    links, count, ports = rows.shape
    if alternating:
        rows = rows.reshape(links, count, -1, polarizations).swapaxes(2, 3)
    return plane_wave_share(rows.reshape(links, -1, ports // polarizations // run, run))


def _grids(lines: int, run: int, order: str | None, polarizations: int) -> str:
    """The options that give so many lines of ``run`` consecutive antennas."""
    if lines == 1:
        return f"--array 1x{run}"
    by_rows, by_columns = f"--array {lines}x{run}", f"--array {run}x{lines}"
    columns = order if order in ("columns", "columns-up") else "columns"
    options = [f"{by_rows} --antenna-order rows", f"{by_columns} --antenna-order {columns}"]
    options = options[::-1] if order == columns else options
    if polarizations == 1 and 2 in (lines, run):
        options.append(f"--polarizations 2{' --polarization-order alternating' * (run == 2)}")
    return f"{options[0]} (or {', or '.join(options[1:])})"
