"""The candidate subarrays, in lexicographic order, without ever listing them all."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from typing import Annotated

import numpy as np

from squintless._arrays import Index
from squintless._errors import SquintlessError

#: A search numbers its candidates with 64-bit integers.
MAX_CANDIDATES = 2**62


@dataclass(frozen=True)
class Codebook:
    """Every way to pick ``selected`` of ``antennas`` in groups of consecutive antennas."""

    antennas: int
    selected: int
    group_size: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.selected <= self.antennas:
            raise SquintlessError(
                f"Cannot select {self.selected} of {self.antennas} antennas. "
                f"Select between 1 and {self.antennas}."
            )
        if (
            self.group_size < 1
            or self.antennas % self.group_size
            or self.selected % self.group_size
        ):
            raise SquintlessError(
                f"The group size {self.group_size} must divide both the {self.antennas} antennas "
                f"and the {self.selected} selected. Choose a common divisor, such as 1."
            )

    @property
    def groups(self) -> int:
        """``N / G``."""
        return self.antennas // self.group_size

    @property
    def picks(self) -> int:
        """``K / G``."""
        return self.selected // self.group_size

    @property
    def size(self) -> int:
        """The number of candidates, which may exceed 64 bits."""
        return comb(self.groups, self.picks)

    def groups_of(self, rank: int) -> Annotated[Index, "pick"]:
        """The groups of candidate number ``rank``."""
        return np.array(self._groups_of(rank), dtype=np.int64)

    @lru_cache(1024)  # noqa: B019  A codebook is three numbers, so keeping it costs nothing.
    def _groups_of(self, rank: int) -> tuple[int, ...]:
        if not 0 <= rank < self.size:
            raise IndexError(f"candidate {rank} of {self.size}")
        chosen: list[int] = []
        group = 0
        while len(chosen) < self.picks:
            starting_here = comb(self.groups - group - 1, self.picks - len(chosen) - 1)
            if rank < starting_here:
                chosen.append(group)
            else:
                rank -= starting_here
            group += 1
        return tuple(chosen)

    def expand(self, groups: Annotated[Index, "... pick"]) -> Annotated[Index, "... element"]:
        """The antennas of the given groups."""
        antennas = groups[..., None] * self.group_size + np.arange(self.group_size)
        return antennas.reshape(*groups.shape[:-1], -1)

    def subarray(self, rank: int) -> Annotated[Index, "element"]:
        """The antennas of candidate number ``rank``, ascending."""
        return self.expand(self.groups_of(int(rank)))

    def subarrays(self, ranks: Iterable[int]) -> Annotated[Index, "candidate element"]:
        """`subarray` for each of these numbers."""
        groups = np.array([self._groups_of(int(rank)) for rank in ranks], dtype=np.int64)
        return self.expand(groups) if len(groups) else groups.reshape(0, self.selected)

    def random(self, rng: np.random.Generator) -> Annotated[Index, "element"]:
        """The antennas of a uniformly drawn candidate."""
        return self.expand(np.sort(rng.choice(self.groups, self.picks, replace=False)))
