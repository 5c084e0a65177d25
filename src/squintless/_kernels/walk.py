"""A walk through a codebook that sums each candidate's records. Twin: ``Codebook.groups_of``."""

from functools import lru_cache
from math import comb
from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Index, Real
from squintless._kernels.compiler import inlined
from squintless._kernels.matrix import Matrix, matrix

#: The rank before a walk's first, which no candidate follows.
NOWHERE = -2


class Walk(NamedTuple):
    """One thread's place. ``sums[i]`` adds up the records of the first ``i`` of ``groups``."""

    sums: Annotated[Real, "pick+1 1 entry part lane"]
    groups: Annotated[Index, "pick"]
    #: How many candidates go on from a pick that has passed over so many groups in all.
    followers: Annotated[Index, "pick passed"]


def new_walk(groups: int, sums: Annotated[Real, "pick+1 1 entry part lane"]) -> Walk:
    """A walk among this many groups, which works in the zeroed ``sums``."""
    picks = len(sums) - 1
    return Walk(sums, np.empty(picks, np.int64), _followers(groups, picks))


@lru_cache(32)
def _followers(groups: int, picks: int) -> Annotated[Index, "pick passed"]:
    most, passed = np.iinfo(np.int64).max, range(groups - picks + 1)
    counts = [
        [min(comb(groups - pick - skipped - 1, picks - pick - 1), most) for skipped in passed]
        for pick in range(picks)
    ]
    return np.array(counts, dtype=np.int64)


@inlined
def visit(walk: Walk, records: Real, first: int, length: int, previous: int, rank: int) -> Matrix:
    """The sum of candidate ``rank``'s records, of which group 0's is number ``first``.

    A candidate shares most of its sum with the one before, and has the same bits either way. A
    constant ``length`` of a record unrolls the sums.
    """
    changed = _advance(walk) if rank == previous + 1 else _jump(walk, rank)
    for pick in range(changed, len(walk.groups)):
        before, after = matrix(walk.sums, pick), matrix(walk.sums, pick + 1)
        record = matrix(records, first + walk.groups[pick])
        for entry in range(length):
            after[0, entry] = before[0, entry] + record[0, entry]
    return matrix(walk.sums, len(walk.groups))


@inlined
def _advance(walk: Walk) -> int:
    """Step to the next combination, and return the first position that changed."""
    groups, spare = walk.groups, walk.followers.shape[1] - 1
    pick = len(groups) - 1
    while pick > 0 and groups[pick] == spare + pick:
        pick -= 1
    groups[pick] += 1
    for later in range(pick + 1, len(groups)):
        groups[later] = groups[later - 1] + 1
    return pick


@inlined
def _jump(walk: Walk, rank: int) -> int:
    """Go to any combination, which changes every position."""
    passed = 0
    for pick in range(len(walk.groups)):
        while rank >= walk.followers[pick, passed]:
            rank -= walk.followers[pick, passed]
            passed += 1
        walk.groups[pick] = pick + passed
    return 0
