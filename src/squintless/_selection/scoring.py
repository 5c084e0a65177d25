"""The rate of every candidate's unconstrained target."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Index, Real
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.target import joint_target
from squintless._selection.codebook import Codebook

#: The twin holds about this many entries of the candidates' channels and precoders at a time.
_TWIN_ENTRIES = 2**16
#: The links that are scored in one call have about this many entries, to stay in the cache.
_BATCH_ENTRIES = 2**17


def reference_rates(
    problem: FittingProblem,
    subarrays: Annotated[Index, "candidate element"],
    snr_db: Sequence[float],
) -> Annotated[Real, "candidate snr"]:
    """The NumPy twin of the scoring kernel: the rate (31) of each subarray's target (18)."""
    channels = np.moveaxis(problem.channel[..., subarrays], -2, 0)
    return spectral_efficiency(channels, joint_target(problem, subarrays), snr_db).T


def uncompiled_rates(
    problem: FittingProblem, codebook: Codebook, ranks: Sequence[int], snr_db: Sequence[float]
) -> Annotated[Real, "candidate snr"]:
    """`reference_rates` of the candidates with these numbers, a few at a time."""
    antennas = problem.channel.shape[-1]
    if antennas != codebook.antennas:
        raise ValueError(f"a codebook of {codebook.antennas} antennas for {antennas}")
    step = max(1, _TWIN_ENTRIES * antennas // (_entries(problem) * codebook.selected))
    parts = (ranks[start : start + step] for start in range(0, len(ranks), step))
    return np.concatenate([reference_rates(problem, codebook.subarrays(p), snr_db) for p in parts])


def candidate_rates(
    problem: FittingProblem, codebook: Codebook, snr_db: Sequence[float]
) -> Annotated[Real, "candidate snr"]:
    """The target's rate for a whole codebook that is small enough to hold."""
    return np.asarray(candidate_rates_each([problem], codebook, [snr_db])[0])


def candidate_rates_each(
    problems: Sequence[FittingProblem], codebook: Codebook, snr_db: Annotated[ArrayLike, "link snr"]
) -> Annotated[Real, "link candidate snr"]:
    """`candidate_rates` for many links, in few calls of the kernel, which frees other threads."""
    from squintless._selection.compiled_scoring import CompiledScorer

    levels, ranks = np.asarray(snr_db, dtype=np.float64), np.arange(codebook.size)
    rates = np.empty((len(problems), len(ranks), levels.shape[1]))
    for links in _batches(problems):
        rates[links] = CompiledScorer([problems[i] for i in links], codebook, levels[links]).rates(
            ranks
        )
    return rates


def _batches(problems: Sequence[FittingProblem]) -> Iterator[list[int]]:
    """The places of links that one scorer can take."""
    kinds = [(p.channel.shape, p.streams, p.sensing.shape, p.tradeoff) for p in problems]
    for _, alike in groupby(sorted(range(len(kinds)), key=kinds.__getitem__), kinds.__getitem__):
        links = list(alike)
        step = max(1, _BATCH_ENTRIES // _entries(problems[links[0]]))
        yield from (links[start : start + step] for start in range(0, len(links), step))


def _entries(problem: FittingProblem) -> int:
    return problem.channel.size + problem.communication.size + problem.sensing.size
