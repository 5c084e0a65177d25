"""Compiled moves between images and their transformed tiles, one tile in cache at a time.

Images are ``(sample, row, column, channel)`` and points are ``(point, tile, channel)``. A tile
``X`` and its points ``Y`` are related by ``Y = rows X columns^T``, for every channel at once.
Tiles start ``step`` rows and columns apart. Each function is the other's adjoint.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Function = TypeVar("Function", bound=Callable[..., None])


def _compiled(function: Function) -> Function:
    return cast(Function, numba.njit(function, nogil=True, cache=True, fastmath={"contract"}))


@_compiled
def _mix(
    weights: Array, source: Array, first: int, stride: int, target: Array, row: int, add: bool
) -> None:
    """``target[row] (+)= sum_k weights[k] source[first + k stride]``, four terms a sweep."""
    last = len(weights) - 1
    zero = weights[0] - weights[0]
    for start in range(0, last + 1, 4):
        a = weights[start]
        b = weights[start + 1] if start + 1 <= last else zero
        c = weights[start + 2] if start + 2 <= last else zero
        d = weights[start + 3] if start + 3 <= last else zero
        p = source[first + stride * start]
        q = source[first + stride * min(start + 1, last)]
        r = source[first + stride * min(start + 2, last)]
        s = source[first + stride * min(start + 3, last)]
        total = target[row]
        if add or start:
            for k in range(len(total)):
                total[k] += a * p[k] + b * q[k] + c * r[k] + d * s[k]
        else:
            for k in range(len(total)):
                total[k] = a * p[k] + b * q[k] + c * r[k] + d * s[k]


@_compiled
def gather(
    images: Array, rows: Array, columns: Array, step: tuple[int, int], points: Array
) -> None:
    """Fill ``points`` with every tile's transform."""
    samples, height, width, channels = images.shape
    source, target = images.reshape(-1, channels), points.reshape(-1, channels)
    line = np.empty((columns.shape[1], channels), images.dtype)
    tile, tiles = 0, points.shape[1]
    for sample in range(samples):
        for top in range(0, height - rows.shape[1] + 1, step[0]):
            for left in range(0, width - columns.shape[1] + 1, step[1]):
                corner = (sample * height + top) * width + left
                for i in range(len(rows)):
                    for j in range(len(line)):
                        _mix(rows[i], source, corner + j, width, line, j, False)
                    for j in range(len(columns)):
                        point = i * len(columns) + j
                        _mix(columns[j], line, 0, 1, target, point * tiles + tile, False)
                tile += 1


@_compiled
def scatter(
    points: Array, rows: Array, columns: Array, step: tuple[int, int], images: Array
) -> None:
    """Add ``rows^T Y columns`` to every tile of ``images``."""
    samples, height, width, channels = images.shape
    source, target = points.reshape(-1, channels), images.reshape(-1, channels)
    down, across = np.ascontiguousarray(rows.T), np.ascontiguousarray(columns.T)
    line = np.empty((len(columns), channels), images.dtype)
    tile, tiles = 0, points.shape[1]
    for sample in range(samples):
        for top in range(0, height - len(down) + 1, step[0]):
            for left in range(0, width - len(across) + 1, step[1]):
                for i in range(len(down)):
                    for j in range(len(line)):
                        _mix(down[i], source, j * tiles + tile, len(line) * tiles, line, j, False)
                    start = (sample * height + top + i) * width + left
                    for j in range(len(across)):
                        _mix(across[j], line, 0, 1, target, start + j, True)
                tile += 1
