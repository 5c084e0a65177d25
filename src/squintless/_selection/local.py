"""Local search over a codebook, for any score that rates many subarrays at once.

It starts from compact patches of the array and from pairs of them, and then moves blocks of groups.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._selection.codebook import Codebook

Groups = tuple[int, ...]
Score = Callable[[Annotated[Index, "candidate element"]], Annotated[Real, "candidate"]]

#: Places along the array for one patch, for each of a pair, and for a block that moves.
_PATCHES, _HALVES, _PLACES = 16, 8, 14
#: A subarray is moved in at most so many blocks.
_BLOCKS = 8
#: A move must gain this share. Scores that agree to so many digits tie, and the first wins.
_LEAST_GAIN, _DIGITS = 1e-4, 9


@dataclass
class LocalSearch:
    """It keeps every score, and scores at most about ``budget`` subarrays."""

    codebook: Codebook
    positions: Annotated[Real, "antenna 3"]
    score: Score
    budget: int
    scores: dict[Groups, float] = field(default_factory=dict)

    def groups_of(self, antennas: Annotated[Index, "element"]) -> Groups:
        """A subarray as the search names it."""
        size = self.codebook.group_size
        return tuple((antennas[::size] // size).tolist())

    def subarrays(self, candidates: Iterable[Groups]) -> Annotated[Index, "candidate element"]:
        """The inverse."""
        return self.codebook.expand(np.array(list(candidates)))

    def best(self, candidates: Iterable[Groups]) -> Groups:
        """Score those that are new."""
        listed = list(dict.fromkeys(candidates))
        if new := [groups for groups in listed if groups not in self.scores]:
            values = np.nan_to_num(self.score(self.subarrays(new)), nan=-np.inf)
            self.scores |= {g: float(f"{v:.{_DIGITS}e}") for g, v in zip(new, values, strict=True)}
        return max(listed, key=self.scores.__getitem__)

    def leaders(self, count: int) -> list[Groups]:
        """The highest scores so far."""
        return sorted(self.scores, key=self.scores.__getitem__, reverse=True)[:count]

    def _nearest(self, anchors: Index) -> Annotated[Index, "anchor group"]:
        """All groups, by their distance from each of these."""
        centres = self.positions.reshape(self.codebook.groups, -1, 3).mean(axis=1)
        distances = np.linalg.norm(centres[anchors, None] - centres, axis=-1)
        return np.argsort(distances.round(6), axis=1, kind="stable")

    def starts(self) -> list[Groups]:
        """Runs of consecutive groups, patches of near ones, and pairs of patches."""
        groups, picks = self.codebook.groups, self.codebook.picks
        firsts = _spread(groups - picks + 1, _PATCHES)
        found = [range(first, first + picks) for first in firsts]
        found += self._nearest(firsts + (picks - 1) // 2)[:, :picks].tolist()
        half = picks // 2
        anchors = _spread(groups - half + 1, _HALVES) + (half - 1) // 2
        for first, second in combinations(self._nearest(anchors).tolist() if half else [], 2):
            found.append(list(dict.fromkeys([*first[:half], *second]))[:picks])  # type: ignore[arg-type]
        return [tuple(sorted(each)) for each in found]

    def run(self, starts: Iterable[Groups]) -> None:
        """Improve the best start, and then the next ones while the budget lasts."""
        starts = list(dict.fromkeys(starts))
        self.best(starts)
        for start in sorted(starts, key=self.scores.__getitem__, reverse=True):
            if len(self.scores) >= min(self.budget, self.codebook.size):
                break
            self._improve(start)

    def _improve(self, present: Groups) -> None:
        """Move one block after another to its best place, until a whole sweep gains nothing."""
        picks = self.codebook.picks
        size, idle, move = -(-picks // _BLOCKS), 0, 0
        blocks = -(-picks // size)
        while idle < blocks and len(self.scores) < self.budget:
            start = move % blocks * size
            found = self.best([present, *self._moves(present, start, start + size, move)])
            better = self.scores[found] > self.scores[present] + _LEAST_GAIN * abs(
                self.scores[found]
            )
            present, idle, move = (found, 0, move + 1) if better else (present, idle + 1, move + 1)

    def _moves(self, present: Groups, start: int, stop: int, turn: int) -> list[Groups]:
        """The block beside what stays, and at places that shift with each ``turn``."""
        kept = np.array(present[:start] + present[stop:], np.int64)
        free = np.ones(self.codebook.groups, bool)
        free[kept] = False
        anchors = np.flatnonzero(free)
        if len(anchors) > _PLACES:
            beside = np.intersect1d(anchors, np.add.outer(kept, [-1, 1]))
            beside = np.roll(beside, turn)[_spread(len(beside), _PLACES // 2)]
            count = _PLACES - len(beside)
            places = (np.arange(count) + turn * 0.618 % 1) * len(anchors) / count
            anchors = np.append(beside, anchors[places.astype(int)])
        near = self._nearest(anchors)
        blocks = near[free[near]].reshape(len(anchors), -1)[:, : len(present) - len(kept)]
        return [tuple(sorted([*kept.tolist(), *block])) for block in blocks.tolist()]


def _spread(length: int, count: int) -> Index:
    """At most so many places, from the first to the last."""
    return np.unique(np.linspace(0, length - 1, min(count, length)).round().astype(np.int64))
