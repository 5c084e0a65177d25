"""The run of ``design``: one scheme on every link, a batch at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from squintless._beamforming.lobes import can_scan
from squintless._design.downlink import find_directions, find_modes
from squintless._design.evaluate import evaluate
from squintless._design.methods import Method
from squintless._design.problem import Problem
from squintless._design.solve import Scheme, solve_each
from squintless._errors import SquintlessError, warn
from squintless._options.links import read_links
from squintless._report.measures import Measure
from squintless._threads import available_threads
from squintless._tool.failures import ending, marks
from squintless._tool.link_warnings import CLOSE_TARGETS, STREAMS_ASKED, close_targets
from squintless._tool.links import Drop, problems_of
from squintless._tool.plan import check_assumed_error, make_plan
from squintless._tool.request import Request
from squintless._tool.result import blank_result, measures_of
from squintless._tool.run import (
    Batch,
    Entry,
    Run,
    batch_size,
    nominal_seconds,
    threads_go_to_search,
)
from squintless._tool.searches import choose_search

#: A job that NumPy does in this time runs without the compiler, whose loading takes longer.
_UNCOMPILED_SECONDS = 0.25
#: The nominal time of NumPy over the kernels': to score, to iterate Algorithm 1, and for max-rate.
_SLOWER = 100, 35, 15


def plan_design(request: Request) -> Run:
    """For every link, or drop of users. One without signal keeps its blanks."""
    links, options = request.links(), request.options
    drops, noun = (
        max(links.given.shape[0] // links.users, 1),
        "link" if links.users == 1 else "drop",
    )
    plan = make_plan(links, options, read_links(options.links, drops, noun))
    problem, method, threads = plan.problem, plan.method, options.threads or available_threads()
    _refuse_ignored_options(method, problem)
    search, reason = choose_search(
        problem,
        method,
        plan.drops,
        options.search,
        model=options.model,
        threads=threads,
        force=options.given["force"],
        running=len(plan.numbers),
    )
    scheme = Scheme(search, method)
    check_assumed_error(options, [scheme])
    links.check(problem.snr_db, problem.budget)
    if not _needs_compiler(problem, scheme, plan.drops):
        downlink = replace(problem.downlink, compiled=False)
        settings = replace(problem.settings, compiled=False)
        problem = replace(problem, downlink=downlink, settings=settings)
    _check_size(problem)
    applying = measures_of(plan, bound=search.certifies)
    measures = {name: each for name, each in applying.items() if "design" in each.kept_in}
    if len(plan.targets):
        measures[CLOSE_TARGETS] = close_targets
    result = blank_result(plan, measures, {})
    result.attrs.update(method=method.name, search=search.name, search_reason=reason)
    if options.streams:
        result.attrs[STREAMS_ASKED] = 1
    if scheme.is_own:
        threads = 1  # A user's function need not be safe to call from several.
    inner = threads if threads_go_to_search(problem, scheme, len(plan.numbers), threads) else 1
    work = _Designer(problem, scheme, measures, inner, options.keep_going)
    # The links of a batch share their targets.
    size = batch_size(problem, scheme, plan.drops) if links.targets is None else 1
    return Run(
        result,
        options,
        [links.for_methods([method])],
        [(problem, scheme)],
        work,
        size,
        threads // inner,
        is_batched=True,
        nominal_seconds=nominal_seconds(problem, scheme),
    )


@dataclass(frozen=True)
class _Designer:
    problem: Problem
    scheme: Scheme
    measures: Mapping[str, Measure]
    threads: int
    keep_going: bool

    def __call__(self, batch: Batch) -> list[Entry | SquintlessError]:
        return self._entries(batch.drops[0], batch.numbers)

    def _entries(self, drops: Sequence[Drop], asked: list[int]) -> list[Entry | SquintlessError]:
        """If the batch fails, each link is tried alone."""
        if not (rows := [row for row, drop in enumerate(drops) if drop.number in asked]):
            return []
        numbers = [drops[row].number for row in rows]
        try:
            shown, true = zip(*(problems_of(drop, self.problem) for drop in drops), strict=True)
            for problems in (true,) if shown[0] is true[0] else (shown, true):
                find_modes(downlinks := [each.downlink for each in problems])
                find_directions(downlinks)
            designs = solve_each(shown, self.scheme, self.threads)
        except SquintlessError as error:
            if len(drops) > 1:
                return [entry for drop in drops for entry in self._entries([drop], asked)]
            return [Entry(numbers, marks(error)) if self.keep_going else ending(error, numbers[0])]
        judged = evaluate(designs, true, [*map(self.scheme.method.believed, shown)])
        values = {name: np.asarray(m.compute(judged))[rows] for name, m in self.measures.items()}
        return [Entry(numbers, values)]


def _refuse_ignored_options(method: Method, problem: Problem) -> None:
    """Raise if it would ignore an option. A user's own is told of all but the floors on gain."""
    ignored = [each.option for each in problem.constraints if not (method.is_own and each.soft)]
    if problem.objective.is_fair and not method.is_own:
        ignored.append(f"--objective {problem.objective.name}")
    if problem.every_subcarrier and not method.is_own:
        ignored.append("--every-subcarrier")
    if problem.hardware.delay_lines and not method.sets_delays:
        raise SquintlessError(
            f"--method {method.name} would leave --delay-lines unused. Use max-rate or "
            "delay-phase, or set it beside those with squintless compare."
        )
    if ignored and not method.optimises:
        raise SquintlessError(
            f"--method {method.name} cannot keep to {ignored[0]}. Use --method max-rate, or see "
            "how near it comes with squintless compare."
        )


def _needs_compiler(problem: Problem, scheme: Scheme, drops: int) -> bool:
    """Whether the job is too large for the kernels' NumPy twins, from sizes alone."""
    (search, method), elements = scheme, problem.codebook.selected
    scoring, designing = search.seconds(problem, method)
    seconds = _SLOWER[0] * scoring
    # A fit to delay lines starts from Algorithm 1.
    if method.ranking(problem) is None or (method.sets_delays and problem.hardware.delay_lines):
        seconds += _SLOWER[1] * (designing + method.candidate_seconds(problem))
    if method.optimises:
        harder = 5 if problem.hardware.rf_chains < elements else 1
        harder *= 1 if problem.is_single_user_rate_problem else 10
        size = 1 + len(problem.downlink.channel) * elements / 1000
        seconds += _SLOWER[2] * 5e-3 * harder * size
    return drops * seconds > _UNCOMPILED_SECONDS


def _check_size(problem: Problem) -> None:
    if not ((station := problem.downlink.station).is_plain or can_scan(station.geometry)):
        warn("The array is too many wavelengths across to scan: sidelobe levels may be missing.")
