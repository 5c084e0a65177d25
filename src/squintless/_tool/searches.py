"""Which search to run. Sizes alone decide, so a file gives one answer on every machine."""

from decimal import Decimal
from os import PathLike
from pathlib import Path

import numpy as np

from squintless._design.design import Selection
from squintless._design.downlink import FEW_SUBCARRIERS
from squintless._design.methods import Method
from squintless._design.problem import Problem
from squintless._design.searches import SEARCHES, SHORTLIST, Enumerated, LinkByLink, Search, by_rate
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._options.names import Function, SearchName
from squintless._selection.codebook import MAX_CANDIDATES
from squintless._threads import available_threads
from squintless._tool.own import Own, resolve
from squintless._tool.own_schemes import OwnSearch

LEARNED = "learned"
#: An automatic search may take this long on one core, or this long a link for many links.
AUTOMATIC_SECONDS, AUTOMATIC_LINK_SECONDS = 20, 0.1
#: One that designs its candidates, or scores them on many subcarriers, only this long a link.
DESIGNING_SECONDS = 0.25
REFUSAL_SECONDS = 600
_DURATIONS = ((365 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"))


def choose_search(
    problem: Problem,
    method: Method,
    drops: int,
    asked: Function | None = None,
    *,
    model: str | PathLike[str] | None = None,
    threads: int = 1,
    force: bool = False,
    running: int | None = None,
) -> tuple[Search, str]:
    """The search that was asked for, or else the most thorough that takes seconds, and why.

    It is chosen for all ``drops``, and refused if those that are ``running`` take too long.
    """
    name = None if asked is None else resolve("--search", asked, SearchName)
    if model is not None and name not in (None, LEARNED):
        raise SquintlessError(f"--model is for --search learned, not {name}. Leave one out.")
    if name == LEARNED or model is not None:
        return _learned(problem, model)
    if isinstance(name, Own):
        return OwnSearch.of(name), "your own"
    if name is None:
        return _automatic(problem, method, drops)
    search = SEARCHES[name]
    if isinstance(search, Enumerated):
        seconds = sum(search.seconds(problem, method)) / min(threads, available_threads())
        seconds *= drops if running is None else running
        _check_affordable(problem.codebook.size, name, seconds, force)
    return search, "as asked"


def _automatic(problem: Problem, method: Method, drops: int) -> tuple[Search, str]:
    """Enumeration pays if it is as quick as the other search, or is exact and needs no designs."""
    scoring, designing = SEARCHES["exhaustive"].seconds(problem, method)
    seconds, few_subcarriers = scoring + designing, len(problem.downlink.channel) <= FEW_SUBCARRIERS
    longest = np.inf if few_subcarriers and (method.is_own or not designing) else DESIGNING_SECONDS
    budget = max(min(AUTOMATIC_SECONDS / drops, longest), AUTOMATIC_LINK_SECONDS)
    if problem.codebook.size <= (SHORTLIST if few_subcarriers else 1) or seconds <= budget:
        return SEARCHES["exhaustive"], "automatic"
    return SEARCHES[
        "squint-aware"
    ], f"automatic; exhaustive would take {_duration(drops * seconds)}"


def count_candidates(size: int) -> str:
    """``12,870`` or ``1.43e+12``, for counts that may overflow a float."""
    return f"{size:,}" if size < 10**9 else f"{Decimal(size):.3g}"


def _check_affordable(candidates: int, name: str, seconds: float, force: bool) -> None:
    countable = candidates <= MAX_CANDIDATES
    if countable and (force or seconds <= REFUSAL_SECONDS):
        return
    raise SquintlessError(
        f"The {name} search of {count_candidates(candidates)} candidates a link would "
        f"take {_duration(seconds)}, over the limit of {REFUSAL_SECONDS // 60} minutes. Use "
        "--search squint-aware or a larger --group-size"
        + (", or add --force to run it anyway." if countable else "; --force cannot count so far.")
    )


def _duration(seconds: float) -> str:
    size, unit = next(((s, u) for s, u in _DURATIONS if seconds >= 2 * s), (1, "s"))
    return f"about {float(f'{seconds / size:.2g}'):g} {unit}"


def _learned(problem: Problem, model: str | PathLike[str] | None) -> tuple[Search, str]:
    """A network's shortlist, rated exactly."""
    from squintless._learning.deploy import load_selector
    from squintless._options.geometry import describe

    users, station = problem.downlink.users, problem.downlink.station
    if users > 1:
        raise SquintlessError(
            f"--search learned knows one user, and cannot be used with --users {users}. Use "
            "another --search."
        )
    if not station.geometry.is_half_wave_line or np.isfinite(station.targets[:, 2]).any():
        raise SquintlessError(
            "The learned selector knows only a half-wavelength line and far targets, and this "
            f"geometry is another ({describe(station.geometry)}, or a target with a range). Use "
            "another --search."
        )
    selector = load_selector(model)
    selector.check(problem.codebook)
    weights = "packaged weights" if model is None else printable(Path(model).name)

    def pick(problem: Problem, method: Method) -> Selection:
        link = method.fitting(problem), problem.solver, problem.channel_snr_db
        return by_rate(problem, method, selector.select(*link))

    return LinkByLink(LEARNED, pick), f"{weights}, best {selector.shortlist} rescored"
