"""Which search to run. Sizes alone decide, so a file gives one answer on every machine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Annotated

import numpy as np

from squintless._arrays import Index
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._random import generator
from squintless._selection.priced import WHOLE_UP_TO
from squintless._selection.search import Search, best_subarray_each, best_subarrays
from squintless._selection.simple import SIMPLE_SELECTORS, by_norm
from squintless._threads import available_threads
from squintless._tool.constraints import checked_antennas
from squintless._tool.methods import candidate_rates, forces_zeros
from squintless._tool.options import Function, SearchName
from squintless._tool.own import Own, resolve
from squintless._tool.plan import Plan
from squintless._tool.task import Task

SHORTLIST = 32
#: An automatic search may take this long on one core, or this long a link for many links.
AUTOMATIC_SECONDS, AUTOMATIC_LINK_SECONDS = 20, 0.05
REFUSAL_SECONDS = 600
#: The search numbers its candidates with 64-bit integers.
MAX_CANDIDATES = 2**62
#: Nothing is known of a user's method, so this stands in.
_OWN_DESIGN_SECONDS = 1e-3
#: A job that NumPy does in this time runs without the compiler, whose loading takes longer.
UNCOMPILED_SECONDS = 0.25
#: The nominal time of NumPy over the kernels': to score, to iterate Algorithm 1, and for max-rate.
_SLOWER = 100, 35, 15
_SIMPLE = ("random", "norm", "contiguous", "evenly-spaced")
_DURATIONS = ((365 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"))


@dataclass(frozen=True)
class Selection:
    """A link's subarray, with its score and the bound on all scores if it is certified."""

    antennas: Annotated[Index, "element"]
    certificate: tuple[float, float] | None = None


@dataclass(frozen=True)
class Strategy:
    """A search, why it was chosen, and its nominal time for one link.

    ``select`` takes the task and a thread count.
    """

    name: str
    reason: str
    link_seconds: float
    select: Callable[[Task, int], Selection]
    #: Whether it aims at the joint design's rate, so that ``max-rate`` may go on searching. Any
    #: other search is judged by the subarray that it picks.
    movable: bool = False
    is_own: bool = False
    #: The same for many links at once, if that is quicker.
    select_each: Callable[[Sequence[Task]], Annotated[Index, "link element"]] | None = None


def _unit_seconds(plan: Plan, shape: tuple[int, int, int, int]) -> tuple[float, float]:
    """The nominal time to score a candidate, and to design one; 0 where scoring is all.

    The constants were measured on one server core and hold to within a small factor.
    """
    _, subcarriers, receive, antennas = shape
    elements, chains, streams = (
        plan.codebook.selected,
        plan.solver.rf_chains,
        plan.users * plan.streams,
    )
    beams, modes = streams + len(plan.targets), min(plan.users * receive, antennas)
    scoring = 1e-8 * -(-subcarriers // 8) * (10 + streams * beams * (modes / 2 + beams))
    if isinstance(plan.method, Own) or plan.partial:
        return scoring, _OWN_DESIGN_SECONDS
    if forces_zeros(plan):
        return scoring, 2e-7 * subcarriers * streams * (elements + beams)
    if chains == elements and plan.method != "printed":
        return scoring, 0.0
    return scoring, 1e-5 * elements * chains * (1 + subcarriers / 80)


def _counts(plan: Plan, name: str, designing: float) -> tuple[float, float]:
    """The candidates that a search scores, and those that it designs."""
    candidates = float(min(plan.codebook.size, 10**200))
    if name not in ("exhaustive", "screened"):
        return 0.0, 0.0
    return (
        (0.0, candidates)
        if name == "exhaustive" and designing
        else (candidates, min(candidates, SHORTLIST))
    )


def link_seconds(plan: Plan, shape: tuple[int, int, int, int], name: SearchName) -> float:
    """The nominal time of an exhaustive or screened search on one core, from sizes alone."""
    units = _unit_seconds(plan, shape)
    return float(np.dot(units, _counts(plan, name, units[1])))


def needs_compiler(plan: Plan, shape: tuple[int, int, int, int], strategy: Strategy) -> bool:
    """Whether the job is too large for the kernels' NumPy twins, from sizes alone."""
    (scoring, designing), (drops, subcarriers, _, _) = _unit_seconds(plan, shape), shape
    scored, designed = _counts(plan, strategy.name, designing)
    elements, chains = plan.codebook.selected, plan.solver.rf_chains
    iterated = not _is_ranked_apart(plan)
    seconds = _SLOWER[0] * scored * scoring + _SLOWER[1] * iterated * (designed + 1) * designing
    if plan.method == "max-rate":
        harder = (1 + 4 * (chains < elements)) * (1 + 9 * plan.is_past_the_paper)
        seconds += _SLOWER[2] * 5e-3 * harder * (1 + subcarriers * elements / 1000)
    return drops * seconds > UNCOMPILED_SECONDS


def choose_strategy(
    plan: Plan,
    shape: tuple[int, int, int, int],
    *,
    search: Function | None,
    model: str | PathLike[str] | None,
    threads: int,
    force: bool,
) -> Strategy:
    """The search that was asked for, or else the most thorough one that takes seconds.

    ``shape`` is that of the channels, except that it counts drops of users in place of links.
    """
    search = None if search is None else resolve("--search", search, SearchName)
    if model is not None and search not in (None, "learned"):
        raise SquintlessError(f"--model is for --search learned, not {search}. Leave one out.")
    if search == "learned" or model is not None:
        return _learned(plan, model)
    if isinstance(search, Own) or search in _SIMPLE:
        return _direct(search)
    name: SearchName = search or _automatic(plan, shape)
    reason = "as asked"
    if search is None:
        full = shape[0] * link_seconds(plan, shape, "exhaustive")
        reason = "automatic" + f"; exhaustive would take {_duration(full)}" * (name != "exhaustive")
    if name in ("certified", "swaps"):
        return _greedy(plan, name, reason)
    seconds = link_seconds(plan, shape, name)
    if search is not None:
        _check_affordable(plan, name, shape[0] * seconds / min(threads, available_threads()), force)

    how = Search(SHORTLIST if name == "screened" else None)
    own = isinstance(plan.method, Own)

    def select(task: Task, threads: int) -> Selection:
        if _needs_no_start(task.plan):
            return Selection(by_norm(task.channel, plan.codebook))
        asked, solver = replace(how, threads=1 if own else threads), task.plan.solver
        if _is_ranked_apart(task.plan):
            asked = replace(asked, rates=partial(candidate_rates, task))
        return Selection(
            best_subarrays(task.problem, plan.codebook, solver, [task.snr_db], asked)[0]
        )

    def select_each(tasks: Sequence[Task]) -> Index:
        problems, levels = [task.problem for task in tasks], [task.snr_db for task in tasks]
        return best_subarray_each(problems, plan.codebook, tasks[0].plan.solver, levels, how)

    together = None if _is_ranked_apart(plan) else select_each
    return Strategy(name, reason, seconds, select, movable=True, select_each=together)


def _needs_no_start(plan: Plan) -> bool:
    """Whether max-rate will try every candidate itself, and takes no floors from the search."""
    floorless = plan.floors_db is not None or not len(plan.targets)
    whole = plan.codebook.size <= WHOLE_UP_TO
    return plan.method == "max-rate" and plan.users > 1 and floorless and whole


def _is_ranked_apart(plan: Plan) -> bool:
    """Whether candidates are ranked by another design than Algorithm 1's."""
    return isinstance(plan.method, Own) or plan.partial or forces_zeros(plan)


def _direct(search: Own | str) -> Strategy:
    """A user's function or a simple selector, which picks without trying any design."""

    def select(task: Task, _: int) -> Selection:
        codebook = task.plan.codebook
        if isinstance(search, Own):
            return Selection(checked_antennas(search.name, search(task.link()), codebook))
        if search == "random":
            return Selection(codebook.random(generator(task.seed, "random subarray", task.number)))
        return Selection(SIMPLE_SELECTORS[search.replace("-", "_")](task.channel, codebook))

    own = isinstance(search, Own)
    return Strategy(str(search), "your own" if own else "as asked", 0.0, select, is_own=own)


def count_candidates(size: int) -> str:
    """``12,870`` or ``1.43e+12``, for counts that may overflow a float."""
    return f"{size:,}" if size < 10**9 else f"{Decimal(size):.3g}"


def _automatic(plan: Plan, shape: tuple[int, int, int, int]) -> SearchName:
    budget = max(AUTOMATIC_SECONDS / shape[0], AUTOMATIC_LINK_SECONDS)
    if plan.codebook.size <= SHORTLIST or link_seconds(plan, shape, "exhaustive") <= budget:
        return "exhaustive"
    if plan.users == 1 and link_seconds(plan, shape, "screened") <= budget:
        return "screened"
    return "swaps" if plan.method == "max-rate" and plan.is_past_the_paper else "certified"


def _check_affordable(plan: Plan, name: SearchName, seconds: float, force: bool) -> None:
    countable = plan.codebook.size <= MAX_CANDIDATES
    if countable and (force or seconds <= REFUSAL_SECONDS):
        return
    raise SquintlessError(
        f"The {name} search of {count_candidates(plan.codebook.size)} candidates a link would "
        f"take {_duration(seconds)}, over the limit of {REFUSAL_SECONDS // 60} minutes. Use "
        "--search certified or a larger --group-size"
        + (", or add --force to run it anyway." if countable else "; --force cannot count so far.")
    )


def _duration(seconds: float) -> str:
    size, unit = next(((s, u) for s, u in _DURATIONS if seconds >= 2 * s), (1, "s"))
    return f"about {float(f'{seconds / size:.2g}'):g} {unit}"


def _greedy(plan: Plan, name: str, reason: str) -> Strategy:
    """``certified`` keeps the subarray that its bound is for. From ``swaps``, max-rate moves on."""
    from squintless._selection.certified import certified_selection

    def select(task: Task, _: int) -> Selection:
        problem = task.problem
        found = certified_selection(problem.channel, plan.codebook, task.snr_db, problem.streams)
        return Selection(
            found.antennas, (found.score, found.bound) if name == "certified" else None
        )

    return Strategy(name, reason, 0.0, select, movable=name == "swaps")


def _learned(plan: Plan, model: str | PathLike[str] | None) -> Strategy:
    from squintless._learning.deploy import load_selector

    if plan.users > 1:
        raise SquintlessError(
            f"--search learned knows one user, and cannot be used with --users {plan.users}. Use "
            "another --search."
        )
    if not plan.array.geometry.is_half_wave_line or np.isfinite(plan.targets[:, 2]).any():
        raise SquintlessError(
            "The learned selector knows only a half-wavelength line and far targets, and this "
            f"geometry is another ({plan.array.description}, or a target with a range). Use "
            "another --search."
        )
    selector = load_selector(model)
    selector.check(plan.codebook)

    def select(task: Task, _: int) -> Selection:
        return Selection(selector.select(task.problem, task.plan.solver, task.snr_db))

    weights = "packaged weights" if model is None else printable(Path(model).name)
    return Strategy("learned", f"{weights}, best {selector.shortlist} rescored", 0.0, select, True)
