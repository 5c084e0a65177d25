"""Algorithm 2: the exhaustive and screened searches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Index, Real
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.hybrid import design_hybrid, hybrid_designs, hybrid_rates, is_exact
from squintless._beamforming.precoder import Hybrid, Solver
from squintless._selection.codebook import Codebook
from squintless._selection.scoring import candidate_rates_each, uncompiled_rates
from squintless._threads import ordered_map

#: Rates this close, relatively, are a tie: rounding alone separates them.
TIE = 1e-10
#: Past this many designs, making the winner's again costs little beside holding them all.
_KEPT_DESIGNS = 64
#: Up to this many candidates, setting up a search costs about as much as scoring them all.
_SMALL_CODEBOOK = 400
#: Bounding a block first pays from this many candidates for each that is wanted of it.
_PRUNING_FROM = 8

Ranks = Annotated[Index, "candidate"]
Block = tuple[Ranks, Annotated[Real, "candidate snr"]]


@dataclass(frozen=True)
class Enumeration:
    """How to go through a codebook. A ``shortlist`` of None is the exhaustive search."""

    shortlist: int | None = None
    block_size: int = 4096
    #: An iterated design costs as much as scoring a whole block, so its blocks are short.
    designs_per_block: int = 8
    threads: int = 1
    #: Rates some subarrays at each SNR, in place of the design of Algorithm 1.
    rates: Callable[[Index], Annotated[Real, "candidate snr"]] | None = None
    #: Whether a bound may spare candidates their scoring, which changes no answer.
    prune: bool = True


def best_subarrays(
    problem: FittingProblem,
    codebook: Codebook,
    solver: Solver,
    snr_db: Sequence[float],
    search: Enumeration,
) -> Annotated[Index, "snr element"]:
    """The subarray whose hybrid design has the highest rate, (32), at each SNR.

    A tie goes to the first candidate. Neither block size nor thread count changes the answer,
    and memory follows the block size, not the number of candidates.
    """

    def designed(ranks: Sequence[int]) -> Block:
        subarrays = codebook.subarrays(ranks)
        if search.rates:
            return np.array(ranks), search.rates(subarrays)
        return np.array(ranks), hybrid_rates(problem, subarrays, solver, snr_db)

    def design_all(ranks: Sequence[int]) -> Iterator[Block]:
        return _in_blocks(designed, ranks, min(search.block_size, search.designs_per_block), search)

    def scored(places: int) -> Iterator[Block]:
        size = _even_size(codebook, search)
        if solver.compiled:
            large = codebook.size > _SMALL_CODEBOOK and size >= _PRUNING_FROM * places
            wanted = places if search.prune and large else None
            score = _compiled_scoring(problem, codebook, snr_db, wanted)
        else:
            score = partial(_uncompiled_scoring, problem, codebook, snr_db)
        return _in_blocks(score, range(codebook.size), size, search)

    if not search.rates and is_exact(problem, codebook.selected, solver):
        winners = _winners(scored(1))
    elif search.shortlist is None or search.shortlist >= codebook.size:
        winners = _winners(design_all(range(codebook.size)))
    else:
        lists = _leaders(scored(search.shortlist), search.shortlist)
        blocks = design_all(np.unique(lists).tolist())
        winners = _winners(
            (ranks, np.where((ranks[:, None, None] == lists).any(axis=1), rates, -np.inf))
            for ranks, rates in blocks
        )
    return codebook.subarrays(winners)


def best_designs(
    problem: FittingProblem,
    codebook: Codebook,
    solver: Solver,
    snr_db: Sequence[float],
    search: Enumeration,
) -> list[tuple[Annotated[Index, "element"], Hybrid]]:
    """`best_subarrays`, each with its `design_hybrid`, which a short search has made already."""
    made: dict[bytes, Callable[[], Hybrid]] = {}

    def rates(subarrays: Index) -> Real:
        found, hybrid = hybrid_designs(problem, subarrays, solver, snr_db)
        if len(made) < _KEPT_DESIGNS:
            made.update({row.tobytes(): partial(hybrid, i) for i, row in enumerate(subarrays)})
        return found

    if not is_exact(problem, codebook.selected, solver):
        search = replace(search, rates=rates)
    winners = best_subarrays(problem, codebook, solver, snr_db, search)
    hybrids = {
        key: made[key]() if key in made else design_hybrid(problem, antennas, solver)
        for key, antennas in {row.tobytes(): row for row in winners}.items()
    }
    return [(antennas, hybrids[antennas.tobytes()]) for antennas in winners]


def scores_together(problem: FittingProblem, codebook: Codebook, solver: Solver) -> bool:
    """Whether `best_subarray_each` applies: the codebook is small, and needs only scoring."""
    small = codebook.size <= _SMALL_CODEBOOK
    return small and solver.compiled and is_exact(problem, codebook.selected, solver)


def best_subarray_each(
    problems: Sequence[FittingProblem], codebook: Codebook, snr_db: Annotated[ArrayLike, "#link"]
) -> Annotated[Index, "link element"]:
    """`best_subarrays` for many links, each at its own SNR, in one call of the kernel."""
    levels = np.broadcast_to(snr_db, len(problems))
    rates = candidate_rates_each(problems, codebook, levels[:, None])[..., 0]
    winners = (rates >= rates.max(axis=1, keepdims=True) * (1 - TIE)).argmax(axis=1)
    distinct, which = np.unique(winners, return_inverse=True)
    return codebook.subarrays(distinct)[which]


def _in_blocks(
    evaluate: Callable[[Sequence[int]], Block], ranks: Sequence[int], size: int, search: Enumeration
) -> Iterator[Block]:
    starts = range(0, len(ranks), size)
    threads = min(search.threads, len(starts))
    return ordered_map(evaluate, (ranks[start : start + size] for start in starts), threads)


def _even_size(codebook: Codebook, search: Enumeration) -> int:
    """Of equal blocks, in a number that the threads share evenly."""
    count = -(-codebook.size // search.block_size)
    count = count if count == 1 else -(-count // search.threads) * search.threads
    return -(-codebook.size // count)


def _uncompiled_scoring(
    problem: FittingProblem, codebook: Codebook, snr_db: Sequence[float], ranks: Sequence[int]
) -> Block:
    return np.array(ranks), uncompiled_rates(problem, codebook, ranks, snr_db)


def _compiled_scoring(
    problem: FittingProblem, codebook: Codebook, snr_db: Sequence[float], places: int | None
) -> Callable[[Sequence[int]], Block]:
    """Scores a block, less candidates that a bound shows not to be among its ``places`` best."""
    from squintless._selection.compiled_scoring import CompiledScorer
    from squintless._selection.pruning import Bound, can_prune, contenders

    bounds = Bound(problem, codebook, snr_db) if places and can_prune(problem, snr_db) else None
    scorer = CompiledScorer([problem], codebook, [snr_db])

    def scored(ranks: Sequence[int]) -> Block:
        start, stop = ranks[0], ranks[-1] + 1
        if bounds and places:
            return contenders(bounds, scorer, range(start, stop), places)
        run = np.arange(start, stop)
        return run, scorer.rates(run)[0]

    return scored


def _winners(blocks: Iterable[Block]) -> list[int]:
    """At each SNR, the first candidate that ties with the best.

    That candidate beats all before it, so only such records are kept, while they still tie.
    """
    records: list[list[tuple[float, int]]] = []
    for ranks, rates in blocks:
        records = records or [[] for _ in rates.T]
        for kept, column in zip(records, rates.T, strict=True):
            best = kept[-1][0] if kept else -np.inf
            top = max(best, column.max())
            floor = top - TIE * abs(top)
            kept[:] = [record for record in kept if record[0] >= floor]
            for row in np.flatnonzero((column >= floor) & (column > best)):
                if column[row] > best:
                    best = column[row]
                    kept.append((best, int(ranks[row])))
        del ranks, rates, column  # Or two blocks would be alive while the next is scored.
    return [kept[0][1] for kept in records]


def _leaders(blocks: Iterable[Block], count: int) -> Annotated[Index, "place snr"]:
    """At each SNR, the ``count`` best candidates.

    Rates are compared in single precision, so that order, not rounding, ranks equal ones.
    """
    leaders: list[tuple[Ranks, Real]] = []
    for ranks, rates in blocks:
        leaders = leaders or [(ranks[:0], np.empty(0))] * rates.shape[1]
        for index, column in enumerate(rates.astype(np.float32).T):
            held_ranks, held = leaders[index]
            entering = column > (held[-1] if len(held) == count else -np.inf)
            merged = np.concatenate([held, column[entering]])
            order = np.argsort(-merged, kind="stable")[:count]
            leaders[index] = np.concatenate([held_ranks, ranks[entering]])[order], merged[order]
    return np.stack([ranks for ranks, _ in leaders], axis=1)
