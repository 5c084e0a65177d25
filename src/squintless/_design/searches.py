"""The ways to choose a subarray, with what each costs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar

from squintless._arrays import Index
from squintless._design.design import Design, Selection
from squintless._design.max_rate.ranking import WHOLE_UP_TO
from squintless._design.methods import Method
from squintless._design.problem import Problem
from squintless._design.squint_aware import SECONDS, squint_aware
from squintless._selection.certified import certified_selection
from squintless._selection.search import (
    Enumeration,
    best_designs,
    best_subarray_each,
    best_subarrays,
    scores_together,
)
from squintless._selection.simple import SIMPLE_SELECTORS, by_norm, random_subarray

SHORTLIST = 32


@dataclass(frozen=True)
class Search(ABC):
    """A way to choose a subarray."""

    name: str

    is_own: ClassVar[bool] = False

    @abstractmethod
    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        """One for each problem."""

    @property
    def certifies(self) -> bool:
        """Whether its selections carry a bound on the selection score, for the result to report."""
        return False

    def seconds(self, problem: Problem, method: Method) -> tuple[float, float]:
        """The nominal time on one core to score a link's candidates, and to design some."""
        return 0.0, 0.0


@dataclass(frozen=True)
class Direct(Search):
    """It picks without trying any design."""

    pick: Callable[[Problem], Index]

    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        return (Selection(self.pick(problem)) for problem in problems)


@dataclass(frozen=True)
class Given(Search):
    """A choice that has been made already."""

    selection: Selection

    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        return (self.selection for _ in problems)


def fixed(antennas: Index) -> Search:
    """These antennas, and no others."""
    return Given("fixed", Selection(antennas))


def starting_from(design: Design, *, movable: bool = False) -> Search:
    """The subarray of a design, which stands for the method's own fit to the joint target."""
    return Given("given", Selection(design.antennas, movable, design.hybrid))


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
            yield from (Selection(by_norm(p.downlink.channel, codebook), True) for p in problems)
        elif method.ranking(first):
            for problem in problems:
                ranked, snr_db = replace(how, rates=method.ranking(problem)), problem.channel_snr_db
                found = best_subarrays(method.fitting(problem), codebook, solver, [snr_db], ranked)
                yield Selection(found[0], True)
        elif many_links and scores_together(method.fitting(first), codebook, solver):
            levels = [problem.channel_snr_db for problem in problems]
            found = best_subarray_each([*map(method.fitting, problems)], codebook, levels)
            yield from (Selection(antennas, True) for antennas in found)
        else:  # One pass over a link's candidates serves all its SNRs.
            for _, (one, *others) in groupby(problems, lambda problem: problem.downlink):
                levels = [problem.channel_snr_db for problem in (one, *others)]
                designs = best_designs(method.fitting(one), codebook, solver, levels, how)
                yield from (Selection(antennas, True, hybrid) for antennas, hybrid in designs)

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
    """Whether the method will try every candidate itself, and takes no floors from the search."""
    whole, several = problem.codebook.size <= WHOLE_UP_TO, problem.downlink.users > 1
    return method.optimises and several and whole and not problem.has_default_floors


@dataclass(frozen=True)
class Swaps(Search):
    """Greedy choice and swaps on the selection score. Unless certified, the method may move on."""

    certified: bool = False

    @property
    def certifies(self) -> bool:
        return self.certified

    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        for problem in problems:
            link, sizes = problem.downlink, (problem.codebook, problem.channel_snr_db)
            streams = link.users * link.streams
            found = certified_selection(link.modes, *sizes, streams, link.compiled)
            yield Selection(found.antennas, not self.certified, bound=found.bound)


class SquintAware(Search):
    """See `squint_aware`."""

    @property
    def certifies(self) -> bool:
        return True

    def seconds(self, problem: Problem, method: Method) -> tuple[float, float]:
        return 0.0, SECONDS

    def select(
        self, problems: Sequence[Problem], method: Method, threads: int
    ) -> Iterator[Selection]:
        return (squint_aware(problem, method) for problem in problems)


def _simple(name: str) -> Search:
    pick = SIMPLE_SELECTORS[name]
    return Direct(name.replace("_", "-"), lambda p: pick(p.downlink.channel, p.codebook))


#: ``_tool.searches`` adds the learned one, whose weights no figure may depend on.
SEARCHES: dict[str, Search] = {
    search.name: search
    for search in (
        Enumerated("exhaustive", Enumeration()),
        Enumerated("screened", Enumeration(SHORTLIST)),
        Swaps("certified", certified=True),
        Swaps("swaps"),
        SquintAware("squint-aware"),
        Direct("random", lambda p: random_subarray(p.codebook, p.seed, p.downlink.number)),
        *map(_simple, SIMPLE_SELECTORS),
    )
}
