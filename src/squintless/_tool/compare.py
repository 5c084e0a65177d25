"""Several schemes on the same links, each timed alone and scored by the same code."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from squintless._design.evaluate import evaluate
from squintless._design.methods import (
    DELAY_PHASE,
    MAX_RATE,
    METHODS,
    ZERO_FORCING,
    Method,
    fitted_method,
)
from squintless._design.problem import Problem
from squintless._design.searches import fixed
from squintless._design.solve import Scheme, solve
from squintless._errors import SquintlessError
from squintless._io.channels import Channels
from squintless._io.record import Record
from squintless._io.text import printable
from squintless._options import checks
from squintless._options.checks import MAX_SNR_DB
from squintless._options.names import Options
from squintless._tool.comparison import Measured, comparison
from squintless._tool.notices import progress_bar
from squintless._tool.own import split_scheme
from squintless._tool.own_schemes import method_named
from squintless._tool.plan import Plan, check_method, make_plan
from squintless._tool.result import blank_result
from squintless._tool.run import each_problem, kept_gains_db, naming, thread_count
from squintless._tool.searches import Learned, choose_search


def _usual_methods(problem: Problem) -> list[Method]:
    """Those of ours that can be used. Delay lines and several users each have their baseline."""
    if problem.hardware.delay_lines:
        return [DELAY_PHASE, fitted_method(problem), MAX_RATE]
    if problem.downlink.users > 1:
        return [ZERO_FORCING, MAX_RATE]
    baselines = ZERO_FORCING, DELAY_PHASE
    return [m for m in METHODS.values() if m not in baselines and not m.objection(problem)]


def _named(given: Any) -> Iterator[tuple[str, Any, Any]]:
    """Each scheme's name, search and method; None leaves one to the options."""
    if isinstance(given, Mapping):
        pairs = [(str(name), parts) for name, parts in given.items()]
    else:
        texts = [given] if isinstance(given, str) else given
        if not all(isinstance(text, str) for text in texts):
            raise SquintlessError("Give functions in a dict: scheme={NAME: (search, method)}.")
        pairs = [
            (text.rpartition("=")[0].strip() or text, text.rpartition("=")[2]) for text in texts
        ]
    for name, parts in pairs:
        if isinstance(parts, str):
            parts = split_scheme(parts)
        parts = (parts, None) if callable(parts) else parts
        if not isinstance(parts, Sequence) or len(parts) != 2:
            raise SquintlessError(f"Give the scheme {printable(name)} as (search, method).")
        yield name, parts[0], parts[1]


def _schemes(plan: Plan, options: Options, given: Any, threads: int) -> dict[str, Scheme]:
    """By name. A model goes to those with ``learned``."""
    schemes: dict[str, Scheme] = {}
    problem = plan.problem
    given = given or {method.name: (None, method.name) for method in _usual_methods(problem)}
    for name, asked, named in _named(given):
        if not name.isprintable() or name in schemes:
            raise SquintlessError(
                f"Give each scheme a printable name of its own: '{printable(name)}'."
            )
        method = method_named(named or options.method or plan.method.name)
        asked = asked or options.search
        check_method(method, problem)
        model = options.model if asked is None or str(asked).lower() == Learned.name else None
        search, _ = choose_search(
            problem, method, plan.drops, asked, model=model, threads=threads, force=options.force
        )
        schemes[name] = Scheme(search, method)
    hard = [constraint.option for constraint in problem.constraints if not constraint.soft]
    if hard and not any(method.optimises for _, method in schemes.values()):
        raise SquintlessError(f"{hard[0]} needs a scheme with max-rate. Add one.")
    learned = any(isinstance(search, Learned) for search, _ in schemes.values())
    if options.model is not None and not learned:
        raise SquintlessError("--model needs a scheme with the search learned. Add one.")
    return schemes


def compare_links(channels: Channels, options: Options, given: Any, progress: bool) -> Record:
    """The comparison. With several SNRs, each gets its own designs, and a last dimension."""
    snr_db = checks.numbers("--snr-db", options.snr_db, -MAX_SNR_DB, MAX_SNR_DB)
    if not snr_db or len(set(snr_db)) < len(snr_db):
        raise SquintlessError("Give --snr-db one value, or several that differ.")
    threads = thread_count(1 if options.threads is None else options.threads)
    plan = make_plan(channels, replace(options, snr_db=max(snr_db), method=None))
    named, kept_db = _schemes(plan, options, given, threads), kept_gains_db(channels, plan)
    (names, schemes), users = zip(*named.items(), strict=True), plan.problem.downlink.users
    live, shape = np.isfinite(kept_db).any(axis=1), (plan.drops, len(schemes), len(snr_db))
    if not live.any():
        raise SquintlessError(f"No link of {channels.source} has a signal. Check the file.")
    rates, seconds = np.full((*shape, users), np.nan), np.full(shape, np.nan)
    met, gains = np.zeros(shape, np.int64), np.full((*shape, len(plan.targets)), np.nan)
    antennas = np.full((*shape, plan.problem.codebook.selected), -1)
    with threadpool_limits(threads), progress_bar(int(live.sum()), progress) as bar:
        for count, link in enumerate(each_problem(channels, plan.problem, kept_db)):
            for column, point in np.ndindex(shape[1:]):
                # A fresh downlink, so that each scheme is charged for what it derives from it.
                problem = replace(link, downlink=replace(link.downlink), snr_db=snr_db[point])
                cell = link.downlink.number, column, point
                with naming(problem, f", scheme {names[column]}"):
                    if not count and not point:
                        _warm_up(replace(link, snr_db=problem.snr_db), schemes[column], threads)
                    start = perf_counter()
                    design = solve(problem, schemes[column], threads)
                    seconds[cell] = perf_counter() - start
                measures, antennas[cell] = evaluate([design], [problem]), design.antennas
                (rates[cell],), (gains[cell],) = measures.user_rates(), measures.target_gains()
                (met[cell],) = measures.violation() == 0
            bar.update()
    blank = blank_result(channels, plan, schemes[0].search, "")
    blank.attrs["threads"] = threads
    parts = [(name, search.name, method.name) for name, (search, method) in named.items()]
    measured = Measured(rates, gains, antennas, met, seconds)
    return comparison(blank, parts, snr_db, measured, plan.problem.objective)


def _warm_up(problem: Problem, scheme: Scheme, threads: int) -> None:
    """Load or compile our own code before it is timed. A user's function is not called."""
    search, method = scheme
    if search.is_own:  # The floors may be out of reach on the subarray that stands in.
        search = fixed(problem.codebook.subarray(0))
        problem = replace(problem, constraints=problem.soft_constraints)
    if not (scheme.search.is_own and method.is_own):
        solve(problem, Scheme(search, fitted_method(problem) if method.is_own else method), threads)
