"""The ways to choose a subarray, with what each costs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import ClassVar

from squintless._arrays import Index
from squintless._beamforming.precoder import Hybrid
from squintless._design.design import Design, Selection
from squintless._design.max_rate.ranking import every_subarray, is_ranked_whole
from squintless._design.methods import Method
from squintless._design.problem import Problem
from squintless._design.squint_aware import SECONDS, certified, squint_aware
from squintless._selection.search import (
    Enumeration,
    best_designs,
    best_subarray_each,
    best_subarrays,
    scores_together,
)
from squintless._selection.simple import SIMPLE_SELECTORS, by_norm, contiguous, random_subarray

SHORTLIST = 32
#: Candidates that a method ranks quickly come in blocks that take about this long.
_BLOCK_SECONDS = 0.01


@dataclass(frozen=True)
class Search(ABC):
    """A way to choose a subarray."""

    name: str
    #: Whether its selections carry a bound on the selection score, for the result to report.
    certifies: bool = field(default=False, kw_only=True)

    is_own: ClassVar[bool] = False

    @abstractmethod
    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        """One for each problem."""

    @abstractmethod
    def seconds(self, problem: Problem, method: Method) -> tuple[float, float]:
        """The nominal time on one core to score a link's candidates, and to design some."""


@dataclass(frozen=True)
class LinkByLink(Search):
    """One that shares no work between problems."""

    pick: Callable[[Problem, Method], Selection]
    nominal_seconds: float = 0.0

    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        return (self.pick(problem, method) for problem in problems)

    def seconds(self, problem: Problem, method: Method) -> tuple[float, float]:
        return 0.0, self.nominal_seconds


def by_rate(
    problem: Problem, method: Method, antennas: Index, fitted: Hybrid | None = None
) -> Selection:
    """The pick of a search that aims at the rate, from which a method that optimises moves on.

    Adjacent antennas have no grating lobes and squint least, and no few swaps may lead to them.
    """
    if not method.optimises or problem.codebook.size == 1:
        return Selection(antennas, fitted)
    if is_ranked_whole(problem):
        return Selection(antennas, fitted, alternatives=every_subarray(problem.codebook))
    adjacent = contiguous(problem.downlink.channel, problem.codebook)
    return Selection(antennas, fitted, alternatives=(adjacent,))


def fixed(antennas: Index, fitted: Hybrid | None = None) -> Search:
    """These antennas, and no others."""
    return LinkByLink("fixed", lambda *_: Selection(antennas, fitted))


def staying_on(design: Design) -> Search:
    """The subarray of a design, which stands for the method's own fit to the joint target."""
    return fixed(design.antennas, design.hybrid)


def starting_from(design: Design) -> Search:
    """As `staying_on`, but a method that optimises may move on."""
    return LinkByLink("given", partial(by_rate, antennas=design.antennas, fitted=design.hybrid))


@dataclass(frozen=True)
class Enumerated(Search):
    """Algorithm 2, exhaustive or screened."""

    enumeration: Enumeration

    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        first, how = problems[0], replace(self.enumeration, threads=1 if method.is_own else threads)
        codebook, solver = first.codebook, first.solver
        many_links = first.downlink is not problems[-1].downlink
        if codebook.size == 1 or _needs_no_start(first, method):
            yield from (by_rate(p, method, by_norm(p.downlink.channel, codebook)) for p in problems)
        elif method.ranking(first):
            quick = int(_BLOCK_SECONDS / method.candidate_seconds(first))
            how = replace(how, designs_per_block=max(how.designs_per_block, quick))
            for problem in problems:
                ranked, snr_db = replace(how, rates=method.ranking(problem)), problem.channel_snr_db
                found = best_subarrays(method.fitting(problem), codebook, solver, [snr_db], ranked)
                yield by_rate(problem, method, found[0])
        elif many_links and scores_together(method.fitting(first), codebook, solver):
            levels = [problem.channel_snr_db for problem in problems]
            found = best_subarray_each([*map(method.fitting, problems)], codebook, levels)
            yield from (by_rate(p, method, q) for p, q in zip(problems, found, strict=True))
        else:  # One pass over a link's candidates serves all its SNRs.
            for _, (one, *others) in groupby(problems, lambda problem: problem.downlink):
                levels = [problem.channel_snr_db for problem in (one, *others)]
                designs = best_designs(method.fitting(one), codebook, solver, levels, how)
                yield from (by_rate(one, method, *design) for design in designs)

    def seconds(self, problem: Problem, method: Method) -> tuple[float, float]:
        downlink, designing = problem.downlink, method.candidate_seconds(problem)
        candidates = float(min(problem.codebook.size, 10**200))
        if designing and self.enumeration.shortlist is None:
            return 0.0, candidates * designing
        subcarriers, receive, antennas = downlink.channel.shape
        streams = downlink.users * downlink.streams
        beams, modes = streams + len(downlink.station.targets), min(receive, antennas)
        scoring = 1e-8 * -(-subcarriers // 8) * (10 + streams * beams * (modes / 2 + beams))
        return candidates * scoring, min(candidates, SHORTLIST) * designing


def _needs_no_start(problem: Problem, method: Method) -> bool:
    """Whether the method will rank every candidate itself, and takes no floors from the search."""
    whole, several = is_ranked_whole(problem), problem.downlink.users > 1
    return method.optimises and several and whole and not problem.has_default_floors


def _swaps(problem: Problem, method: Method) -> Selection:
    return by_rate(problem, method, certified(problem).antennas)


def _random(problem: Problem, method: Method) -> Selection:
    return Selection(random_subarray(problem.codebook, problem.seed, problem.downlink.number))


def _simple(name: str) -> Search:
    def pick(problem: Problem, method: Method) -> Selection:
        return Selection(SIMPLE_SELECTORS[name](problem.downlink.channel, problem.codebook))

    return LinkByLink(name.replace("_", "-"), pick)


#: ``_tool.searches`` adds the learned one, whose weights no figure may depend on.
SEARCHES: dict[str, Search] = {
    search.name: search
    for search in (
        Enumerated("exhaustive", Enumeration()),
        Enumerated("screened", Enumeration(SHORTLIST)),
        LinkByLink("certified", lambda problem, _: certified(problem), certifies=True),
        LinkByLink("swaps", _swaps),
        LinkByLink("squint-aware", squint_aware, SECONDS, certifies=True),
        LinkByLink("random", _random),
        *map(_simple, SIMPLE_SELECTORS),
    )
}
