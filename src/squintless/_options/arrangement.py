"""Whether a channel's sparse paths fit the array as it was described.

On a regular grid, the span of a few plane waves is unchanged by a shift along either axis, as in
ESPRIT. Under a wrong numbering it is not. With rich scattering none fits, and none is named.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, adjoint
from squintless._channel.geometry import SAME_PLACE, Geometry
from squintless._io.plausibility import Link
from squintless._options.geometry import Array

#: A smaller array resolves too few directions.
_LEAST_ANTENNAS = 8
#: The rows that are taken of a link, and the most modes, down to this share of the top power.
_MOST_ROWS, _MOST_MODES, _WEAKEST_MODE = 16, 12, 1e-3
#: A description misfits above this share of the power, and another fits with at most so much, and
#: so many times less.
_MISFIT, _FIT, _BETTER = 0.03, 0.08, 4.0

Modes = Annotated[Complex, "position mode"]


def arrangement_doubts(links: list[Link], array: Array) -> Iterator[str]:
    """A warning if the ports fit another grid, or the other order of polarisations, far better.

    A channel shows only how many consecutive antennas lie in a line: not whether that is a row or a
    column, nor which way it runs.
    """
    geometry = array.geometry
    count, run = len(geometry.masks()), _run(geometry)
    positions = len(geometry) // count
    if not links or run is None or positions < _LEAST_ANTENNAS:
        return
    alternating = bool(geometry.polarization[1])
    modes = {alternating: [_modes(link, count, alternating) for link in links]}
    if (stated := _misfit(modes[alternating], run)) < _MISFIT:
        return
    if count > 1:
        modes[not alternating] = [_modes(link, count, not alternating) for link in links]
    runs = [length for length in range(positions, 1, -1) if positions % length == 0]
    misfits = {(order, each): _misfit(modes[order], each) for order in modes for each in runs}
    least = min(misfits.values())
    # One link alone on a small array can fit some grid by chance.
    if least > min(stated / _BETTER, _FIT * min(1, len(links) * positions / 64) ** 2):
        return
    # Shorter runs fit a line's plane wave as well, so the longest that comes near is named.
    best = next(key for key, misfit in misfits.items() if misfit <= 1.5 * least + 1e-3)
    cures = []
    if best[0] != alternating:
        cures.append(f"--polarization-order {'alternating' if best[0] else 'blocks'}")
    if best[1] != run:
        cures.append(_grids(positions // best[1], best[1], array.order, count))
    yield (
        f"The channel does not fit the array as described: plane waves miss {stated:.0%} of its "
        f"power, and {misfits[best]:.0%} with {' and '.join(cures)}. Gains toward targets, sectors "
        "and sidelobes depend on this."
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


def _modes(link: Link, polarizations: int, alternating: bool) -> Modes:
    """The strongest singular vectors of some rows, each at its own amplitude."""
    rows = link.reshape(-1, link.shape[-1])
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).round().astype(int)]
    if alternating:
        rows = rows.reshape(len(rows), -1, polarizations).mT
    rows = rows.reshape(-1, link.shape[-1] // polarizations)
    # Reversed and conjugated, a plane wave is the same wave, so those rows add to the rank.
    columns = np.vstack([rows, rows[:, ::-1].conj()]).T
    powers, axes = np.linalg.eigh(adjoint(columns) @ columns)
    rank = np.count_nonzero(powers > _WEAKEST_MODE * powers[-1])
    return np.asarray(columns @ axes[:, ::-1][:, : min(rank, _MOST_MODES, len(columns) // 4)])


def _misfit(links: list[Modes], run: int) -> float:
    """The share of the modes' power that a shift takes out of their span, along the worse axis."""
    shares = []
    for modes in filter(np.size, links):
        grid, rank = modes.reshape(-1, run, modes.shape[1]), modes.shape[1]
        along = [(grid[:, :-1], grid[:, 1:]), (grid[:-1], grid[1:])][: 1 + (len(grid) > 1)]
        missed = []
        for before, after in ((a.reshape(-1, rank), b.reshape(-1, rank)) for a, b in along):
            span = np.linalg.qr(before)[0]
            caught = np.linalg.norm(adjoint(span) @ after) / (np.linalg.norm(after) or 1)
            missed.append((1 - caught**2) * len(after) / (len(after) - rank))
        shares.append(max(missed))
    return float(np.mean(shares)) if shares else 0.0


def _grids(lines: int, run: int, order: str | None, polarizations: int) -> str:
    """The options that give so many lines of ``run`` consecutive antennas."""
    if lines == 1:
        return f"--array 1x{run}"
    by_rows, by_columns = f"--array {lines}x{run}", f"--array {run}x{lines}"
    columns = order if order in ("columns", "columns-up") else "columns"
    options = [f"{by_rows} --antenna-order rows", f"{by_columns} --antenna-order {columns}"]
    options = options[::-1] if order == columns else options
    if polarizations == 1 and 2 in (lines, run):
        alternating = " --polarization-order alternating" if run == 2 else ""
        options.append(f"--polarizations 2{alternating}")
    return f"{options[0]} (or {', or '.join(options[1:])})"
