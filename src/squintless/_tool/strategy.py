"""Which search to run. Sizes alone decide, so a file gives one answer on every machine."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.measures import spectral_efficiency
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._random import generator
from squintless._selection.search import Search, best_subarrays
from squintless._selection.simple import SIMPLE_SELECTORS
from squintless._threads import available_threads
from squintless._tool.constraints import checked_antennas
from squintless._tool.methods import fit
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


def link_seconds(plan: Plan, shape: tuple[int, int, int, int], name: SearchName) -> float:
    """The nominal time of an exhaustive or screened search on one core, from sizes alone.

    The constants were measured on one server core and hold to within a small factor.
    """
    _, subcarriers, receive, antennas = shape
    elements, chains = plan.codebook.selected, plan.solver.rf_chains
    beams, modes = plan.streams + len(plan.targets), min(receive, antennas)
    vectors = -(-subcarriers // 8)
    scoring = 1e-8 * vectors * (10 + plan.streams * beams * (modes / 2 + beams))
    designing = 1e-5 * elements * chains * (1 + subcarriers / 80)
    candidates = float(min(plan.codebook.size, 10**200))
    if isinstance(plan.method, Own):
        designing = _OWN_DESIGN_SECONDS
    elif chains == elements and plan.method != "printed":
        return candidates * scoring
    if name == "exhaustive":
        return candidates * designing
    return candidates * scoring + min(candidates, SHORTLIST) * designing


def choose_strategy(
    plan: Plan,
    shape: tuple[int, int, int, int],
    *,
    search: Function | None,
    model: str | PathLike[str] | None,
    threads: int,
    force: bool,
) -> Strategy:
    """The search that was asked for, or else the most thorough one that takes seconds."""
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
    if name == "certified":
        return _certified(plan, reason)
    seconds = link_seconds(plan, shape, name)
    if search is not None:
        _check_affordable(plan, name, shape[0] * seconds / min(threads, available_threads()), force)

    def select(task: Task, threads: int) -> Selection:
        how = Search(SHORTLIST if name == "screened" else None, threads=threads)
        if isinstance(task.plan.method, Own):
            how = replace(how, threads=1, rates=partial(_own_rates, task))
        found = best_subarrays(task.problem, plan.codebook, plan.solver, [task.snr_db], how)
        return Selection(found[0])

    return Strategy(name, reason, seconds, select, movable=True)


def _own_rates(task: Task, subarrays: Index) -> Annotated[Real, "candidate 1"]:
    designs = (fit(task, antennas) for antennas in subarrays)
    snr_db = [task.snr_db]
    return np.array(
        [spectral_efficiency(task.channel[..., q], h.precoder, snr_db) for q, h in designs]
    )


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
    return "screened" if link_seconds(plan, shape, "screened") <= budget else "certified"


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


def _certified(plan: Plan, reason: str) -> Strategy:
    from squintless._selection.certified import certified_selection

    def select(task: Task, _: int) -> Selection:
        found = certified_selection(task.problem.channel, plan.codebook, task.snr_db, plan.streams)
        return Selection(found.antennas, (found.score, found.bound))

    return Strategy("certified", reason, 0.0, select)


def _learned(plan: Plan, model: str | PathLike[str] | None) -> Strategy:
    from squintless._learning.deploy import load_selector

    if not plan.array.geometry.is_half_wave_line or np.isfinite(plan.targets[:, 2]).any():
        raise SquintlessError(
            "The learned selector knows only a half-wavelength line and far targets, and this "
            f"geometry is another ({plan.array.description}, or a target with a range). Use "
            "another --search."
        )
    selector = load_selector(model)
    selector.check(plan.codebook)

    def select(task: Task, _: int) -> Selection:
        return Selection(selector.select(task.problem, plan.solver, task.snr_db))

    weights = "packaged weights" if model is None else printable(Path(model).name)
    return Strategy("learned", f"{weights}, best {selector.shortlist} rescored", 0.0, select, True)
