"""The candidate subarrays and the searches among them, on plain NumPy arrays.

A candidate is ``select`` antennas in groups: group ``g`` is the ``group_size`` antennas from
``g * group_size``. Every search returns its antennas in ascending order, as ``(element,)``.
``channel`` is ``(subcarrier, rx, tx)``.

Only the names in ``__all__`` are public. The examples use this link:

>>> channel = np.array([[[1, 5, 0, 3, 4, 1j]]])
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Index
from squintless._beamforming.fitting import receive_modes
from squintless._design.methods import COMPENSATED
from squintless._design.searches import SEARCHES
from squintless._design.solve import Scheme, solve
from squintless._errors import SquintlessError
from squintless._options import blocks, checks
from squintless._selection import simple
from squintless._selection.certified import certified_selection
from squintless._selection.codebook import MAX_CANDIDATES

__all__ = [
    "by_norm",
    "candidates",
    "certified",
    "contiguous",
    "count_candidates",
    "evenly_spaced",
    "exhaustive",
    "random_subarray",
]

#: Up to this many candidates times subcarriers, NumPy scores them in some milliseconds.
_UNCOMPILED = 1024

_Channel = Annotated[ArrayLike, "subcarrier rx tx"]
_Subarray = Annotated[Index, "element"]


def count_candidates(antennas: int, select: int, *, group_size: int = 1) -> int:
    """``C(N / G, K / G)``.

    >>> count_candidates(16, 8), count_candidates(32, 8, group_size=4)
    (12870, 28)
    """
    return blocks.codebook(antennas, select, group_size).size


def candidates(antennas: int, select: int, *, group_size: int = 1) -> Iterator[_Subarray]:
    """All ``C(N / G, K / G)`` candidates, one at a time, in lexicographic order.

    >>> [subarray.tolist() for subarray in candidates(6, 4, group_size=2)]
    [[0, 1, 2, 3], [0, 1, 4, 5], [2, 3, 4, 5]]
    """
    codebook = blocks.codebook(antennas, select, group_size)
    picks = combinations(range(codebook.groups), codebook.picks)
    return (codebook.expand(np.array(groups)) for groups in picks)


def exhaustive(
    channel: _Channel,
    sensing: Annotated[ArrayLike, "subcarrier tx target"] | None,
    select: int,
    *,
    group_size: int = 1,
    rf_chains: int,
    streams: int,
    tradeoff: float = 0.5,
    snr_db: float = 0.0,
    seed: int = 0,
) -> _Subarray:
    """The paper's Algorithm 2: ``argmax_Q`` of the rate of `beamforming.compensated` on ``Q``.

    A tie goes to the first candidate. The time grows with `count_candidates`. A small search with
    an RF chain for each antenna needs no compiler.

    >>> exhaustive(channel, None, 2, rf_chains=2, streams=1)
    array([1, 4])
    """
    problem = blocks.problem(channel, sensing, streams, tradeoff)
    codebook = blocks.codebook(problem.codebook.antennas, select, group_size)
    if codebook.size > MAX_CANDIDATES:
        raise SquintlessError("There are too many candidates to count. Use certified.")
    problem = replace(blocks.with_chains(problem, codebook, rf_chains, seed), snr_db=snr_db)
    if rf_chains == select and codebook.size * len(problem.downlink.channel) <= _UNCOMPILED:
        problem = replace(problem, settings=replace(problem.settings, compiled=False))
    return solve(problem, Scheme(SEARCHES["exhaustive"], COMPENSATED)).antennas


def certified(
    channel: _Channel, select: int, *, group_size: int = 1, streams: int, snr_db: float = 0.0
) -> tuple[_Subarray, float, float]:
    """A subarray ``Q``, its score, and a bound that no candidate's score exceeds, in bit/s/Hz.

    The score is ``mean_m log2 det(I + SNR / streams H_Q[m] H_Q[m]^H)``, for communications alone.
    Swaps raise it, and a convex relaxation gives the bound, for arrays of any size.

    >>> antennas, score, bound = certified(channel, 2, streams=1)
    >>> antennas, round(2**score, 6), score <= bound
    (array([1, 4]), 42.0, True)
    """
    modes = receive_modes(blocks.array("channel", channel, "subcarrier rx tx"))
    codebook = blocks.codebook(modes.shape[-1], select, group_size)
    found = certified_selection(modes, codebook, snr_db, checks.whole("streams", streams))
    return found.antennas, float(found.score), float(found.bound)


def by_norm(channel: _Channel, select: int, *, group_size: int = 1) -> _Subarray:
    """The groups with the largest ``sum_m |H_g[m]|^2``, where ``H_g`` is a group's columns.

    >>> by_norm(channel, 4, group_size=2)
    array([0, 1, 4, 5])
    """
    values = blocks.array("channel", channel, "subcarrier rx tx")
    return simple.by_norm(values, blocks.codebook(values.shape[-1], select, group_size))


def contiguous(channel: _Channel, select: int, *, group_size: int = 1) -> _Subarray:
    """The run ``Q`` of adjacent groups with the largest ``sum_m |H_Q[m]|^2``.

    >>> contiguous(channel, 4)
    array([1, 2, 3, 4])
    """
    values = blocks.array("channel", channel, "subcarrier rx tx")
    return simple.contiguous(values, blocks.codebook(values.shape[-1], select, group_size))


def evenly_spaced(antennas: int, select: int, *, group_size: int = 1) -> _Subarray:
    """The groups nearest to ``k (N / G - 1) / (K / G - 1)``, from one end to the other.

    >>> evenly_spaced(9, 3)
    array([0, 4, 8])
    """
    return simple.evenly_spaced(np.empty(0, complex), blocks.codebook(antennas, select, group_size))


def random_subarray(
    antennas: int, select: int, *, group_size: int = 1, rng: np.random.Generator | int
) -> _Subarray:
    """Each candidate with probability ``1 / C(N / G, K / G)``. ``rng`` is a generator or a seed.

    >>> random_subarray(32, 8, group_size=4, rng=0) % 4
    array([0, 1, 2, 3, 0, 1, 2, 3])
    """
    return blocks.codebook(antennas, select, group_size).random(np.random.default_rng(rng))


def __dir__() -> list[str]:
    return __all__
