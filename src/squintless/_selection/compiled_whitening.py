"""`Whitened` by its kernels. Importing this loads Numba."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from squintless._arrays import Index, Real
from squintless._kernels import whitening
from squintless._kernels.matrix import allocate, live_lanes, pack
from squintless._selection.whitening import Grouped, Weights


class _Channel(NamedTuple):
    columns: Real
    subcarriers: int
    group_size: int
    #: Scratch space: for a small matrix, for some whitened groups, and for a value a subcarrier.
    room: Real
    spare: Real
    squares: Real

    def whiten(self, weights: Weights, groups: Index, out: Real) -> tuple[float, Real]:
        slopes, live = np.zeros(len(groups)), live_lanes(self.subcarriers)
        score = whitening.whiten(self.columns, live, weights, groups, out, self.room, slopes)
        return score / self.subcarriers, slopes / self.subcarriers

    def gains(self, whitened: Real, count: int) -> Real:
        whitening.add_gains(whitened, self.group_size, self.room, gains := np.zeros(count))
        return gains / self.subcarriers


class CompiledWhitened:
    """See `Whitened`."""

    def __init__(self, channel: _Channel, weights: Weights) -> None:
        self._channel, self._weights = channel, weights.copy()
        self._columns = allocate(*channel.columns.shape[:3])
        self.score, self.slopes = channel.whiten(weights, np.arange(len(weights)), self._columns)

    def gains(self) -> Weights:
        return self._channel.gains(self._columns, len(self.slopes))

    def gains_without(self, leaving: int, groups: Index) -> Real:
        channel, weights = self._channel, self._weights.copy()
        weights[leaving] = 0
        channel.whiten(weights, groups, channel.spare)
        return channel.gains(channel.spare, len(groups))

    def changes(self, direction: Weights) -> Real:
        channel = self._channel
        whitening.changes(self._columns, direction, channel.room, channel.squares)
        return np.sqrt(channel.squares[:, 0, 0, 0].ravel()[: channel.subcarriers])


def whitener(grouped: Grouped) -> Callable[[Weights], CompiledWhitened]:
    """For this channel, at any weights."""
    (subcarriers, modes, _, size), side = grouped.shape, max(grouped.shape[1::2])
    columns = pack(grouped.reshape(subcarriers, modes, -1))
    scratch = allocate(1, side, side), allocate(*columns.shape[:3]), allocate(len(columns), 1, 1)
    return partial(CompiledWhitened, _Channel(columns, subcarriers, size, *scratch))
