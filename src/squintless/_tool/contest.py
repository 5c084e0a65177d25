"""Several schemes on the same links, each timed alone and scored by the same code."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import perf_counter

from squintless._design.evaluate import evaluate
from squintless._design.methods import fitted_method
from squintless._design.problem import Problem
from squintless._design.searches import fixed
from squintless._design.solve import Scheme, solve
from squintless._errors import SquintlessError
from squintless._report.measures import Measure
from squintless._tool.failures import ending, marks
from squintless._tool.links import Drop, problems_of
from squintless._tool.run import Batch, Entry
from squintless._tool.statistics import LINK_SECONDS


@dataclass(frozen=True)
class Contest:
    """The schemes at one point of a sweep."""

    problem: Problem
    schemes: Mapping[str, Scheme]
    measures: Mapping[str, Measure]
    #: By its place along the result's last dimensions.
    snr_db: Mapping[tuple[int, ...], float]
    #: Which of a batch's lists of drops it takes.
    source: int
    #: What its errors start with.
    prefix: str


@dataclass(frozen=True)
class Contests:
    """Where a scheme of ours finds no design, as under floors out of reach, a grid loses the point.

    Any other failure ends the run. With ``keep_going``, each costs only its scheme that link.
    """

    contests: Sequence[Contest]
    threads: int
    keep_going: bool
    is_grid: bool
    #: Each contest that has run in a process, with that one's number.
    _warm: set[tuple[int, int]] = field(default_factory=set)
    #: The first link at which each contest was lost.
    _lost: dict[int, int] = field(default_factory=dict)

    def __call__(self, batch: Batch) -> list[Entry | SquintlessError]:
        entries: list[Entry | SquintlessError] = []
        by_number = [{drop.number: drop for drop in drops} for drops in batch.drops]
        for number in batch.numbers:
            for index, contest in enumerate(self.contests):
                drop = by_number[contest.source].get(number)
                for entry in self._entries(index, drop) if drop else ():
                    entries.append(entry)
                    if isinstance(entry, SquintlessError):
                        return entries
        return entries

    def _entries(self, index: int, drop: Drop) -> Iterator[Entry | SquintlessError]:
        """Every scheme at every SNR, on one drop and one estimate of it."""
        contest, numbers, pair = self.contests[index], [drop.number], None
        for column, (name, scheme) in enumerate(contest.schemes.items()):
            for order, (point, level) in enumerate(contest.snr_db.items()):
                if self._lost.get(index, drop.number + 1) < drop.number:
                    yield Entry(numbers, {"failed": [1]}, (column,), point)
                    continue
                try:
                    shown, true = pair = pair or problems_of(drop, contest.problem)
                    if not order and (os.getpid(), index) not in self._warm:
                        _warm_up(replace(shown, snr_db=level), scheme, self.threads)
                    # A fresh downlink, so that each scheme is charged for what it derives from it.
                    problem = replace(shown, downlink=replace(shown.downlink), snr_db=level)
                    start = perf_counter()
                    design = solve(problem, scheme, self.threads)
                    seconds = perf_counter() - start
                except SquintlessError as error:
                    if self.keep_going:
                        yield Entry(numbers, marks(error), (column,), point)
                        continue
                    if self.is_grid and not scheme.is_own:
                        self._lost[index], named = (
                            drop.number,
                            f"Link {drop.number}, scheme {name}: ",
                        )
                        yield Entry(numbers, marks(error, named), (column,), point)
                    else:
                        yield ending(error, drop.number, f", scheme {name}", contest.prefix)
                    return
                truth = problem if shown is true else replace(true, snr_db=level)
                judged = evaluate([design], [truth], [scheme.method.believed(problem)])
                values = {key: each.compute(judged) for key, each in contest.measures.items()}
                yield Entry(numbers, values | {LINK_SECONDS: [seconds]}, (column,), point)
        self._warm.add((os.getpid(), index))


def _warm_up(problem: Problem, scheme: Scheme, threads: int) -> None:
    """Load or compile our own code before it is timed. A user's function is not called."""
    search, method = scheme
    if search.is_own:  # The floors may be out of reach on the subarray that stands in.
        search = fixed(problem.codebook.subarray(0))
        problem = replace(problem, constraints=problem.soft_constraints)
    if not (scheme.search.is_own and method.is_own):
        with suppress(SquintlessError):  # The link is judged by its timed run alone.
            method = fitted_method(problem) if method.is_own else method
            solve(problem, Scheme(search, method), threads)
