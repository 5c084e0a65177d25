"""Algorithm 2: the exhaustive and screened searches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Index
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import Problem
from squintless._selection.codebook import Codebook
from squintless._selection.scoring import candidate_rates


@dataclass(frozen=True)
class Search:
    """How to go through a codebook. A ``shortlist`` of None is the exhaustive search."""

    shortlist: int | None = None
    block_size: int = 4096
    threads: int = 1


def best_subarrays(
    problem: Problem, codebook: Codebook, solver: Solver, snr_db: Sequence[float], search: Search
) -> Annotated[Index, "snr element"]:
    """The subarray whose hybrid design has the highest rate, (32), at each SNR."""
    ranks = candidate_rates(problem, codebook, snr_db).argmax(axis=0)
    return np.array([codebook.subarray(rank) for rank in ranks])
