"""The run of ``compare``: its schemes at each point of a sweep, all checked before any link."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from squintless._design.methods import (
    COMPENSATED,
    DELAY_PHASE,
    MAX_RATE,
    METHODS,
    ZERO_FORCING,
    Method,
    fitted_method,
)
from squintless._design.problem import Problem
from squintless._design.solve import Scheme
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._options import checks
from squintless._options.given import Options
from squintless._options.links import read_links
from squintless._options.table import MAX_SNR_DB
from squintless._tool.comparison import blank_comparison, stacked
from squintless._tool.contest import Contest, Contests
from squintless._tool.links import Links
from squintless._tool.own import split_scheme
from squintless._tool.own_schemes import method_named
from squintless._tool.plan import Plan, check_assumed_error, check_method, make_plan
from squintless._tool.request import ESTIMATE_OR_TRUTH, Request
from squintless._tool.result import measures_of
from squintless._tool.run import Run, batch_size, nominal_seconds, threads_go_to_search
from squintless._tool.searches import LEARNED, choose_search
from squintless._tool.sweep import Point, Sweep, read_sweep


def _usual_methods(problems: Sequence[Problem]) -> list[Method]:
    """Those of ours that suit them all. Delay lines and several users each have their baseline."""
    fitted = fitted_method(max(problems, key=lambda problem: problem.downlink.users))
    if any(problem.hardware.delay_lines for problem in problems):
        return [DELAY_PHASE, fitted, MAX_RATE]
    if fitted is ZERO_FORCING:
        return [ZERO_FORCING, MAX_RATE]
    special = ZERO_FORCING, DELAY_PHASE, METHODS["uncompensated"]
    others = (method for method in METHODS.values() if method not in special)
    return [method for method in others if not any(map(method.objection, problems))]


def named_schemes(given: Any) -> Iterator[tuple[str, Any, Any]]:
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


def _schemes(
    plan: Plan, options: Options, given: Any, usual: Method, threads: int
) -> dict[str, Scheme]:
    """By name. A model goes to those with ``learned``."""
    schemes: dict[str, Scheme] = {}
    problem, force = plan.problem, options.given["force"]
    for name, asked, named in named_schemes(given):
        if not name.isprintable() or name in schemes:
            raise SquintlessError(
                f"Give each scheme a printable name of its own: '{printable(name)}'."
            )
        method = method_named(named or options.method or usual.name)
        asked = asked or options.search
        check_method(method, problem, plan.links)
        model = options.model if asked is None or str(asked).lower() == LEARNED else None
        search, _ = choose_search(
            problem,
            method,
            plan.drops,
            asked,
            model=model,
            threads=threads,
            force=force,
            running=len(plan.numbers),
        )
        schemes[name] = Scheme(search, method)
    hard = [constraint.option for constraint in problem.constraints if not constraint.soft]
    if hard and not any(method.optimises for _, method in schemes.values()):
        raise SquintlessError(f"{hard[0]} needs a scheme with max-rate. Add one.")
    learned = any(search.name == LEARNED and not search.is_own for search, _ in schemes.values())
    if options.model is not None and not learned:
        raise SquintlessError("--model needs a scheme with the search learned. Add one.")
    check_assumed_error(options, schemes.values())
    return schemes


def plan_comparison(request: Request, given: Any, vary: Any) -> Run:
    """The SNR and each varied option add a dimension, with designs of its own."""
    options, sweep = request.options, read_sweep(vary)
    snr_db = checks.numbers("--snr-db", options.given["snr_db"], -MAX_SNR_DB, MAX_SNR_DB)
    if by_snr := "snr_db" in sweep.axes:
        snr_db = sweep.axes.pop("snr_db")
    if (not snr_db and options.given["snr_db"] is not None) or len(set(snr_db)) < len(snr_db):
        raise SquintlessError("Give --snr-db one value, or several that differ.")
    threads, swept = options.threads or 1, by_snr or len(snr_db) > 1
    request = request._replace(options=options.replace(snr_db=max(snr_db, default=None)))
    plans, schemes = _points(request, sweep, given, threads)
    methods = [scheme.method for each in schemes.values() for scheme in each.values()]
    inputs = {plan.links.users: plan.links.for_methods(methods) for plan in plans.values()}
    records, contests = {}, []
    for point, plan in plans.items():
        levels = snr_db or [plan.problem.snr_db]
        applying = measures_of(plan, users=max(inputs) > 1, limits=bool(plan.problem.constraints))
        measures = {n: m for n, m in applying.items() if "compare" in m.kept_in or m.over_links}
        records[point] = blank_comparison(plan, schemes[point], measures, levels, threads, swept)
        places = [(*[place][:swept], *sweep.place(point)) for place in range(len(levels))]
        contest = Contest(
            plan.problem,
            schemes[point],
            measures,
            dict(zip(places, levels, strict=True)),
            [*inputs].index(plan.links.users),
            sweep.prefix(point),
        )
        contests.append(contest)
    result = stacked(records, sweep) if sweep.axes else records[()]
    every = [(each.problem, scheme) for each in contests for scheme in each.schemes.values()]
    count, drops = result.sizes["link"], max(plan.drops for plan in plans.values())
    in_turn = any(s.is_own or threads_go_to_search(p, s, count, threads) for p, s in every)
    inner = threads if in_turn else 1
    work = Contests(contests, inner, options.keep_going, sweep.is_grid)
    size = max(min(batch_size(*pair, drops) for pair in every) // len(every), 1)
    return Run(
        result,
        options,
        [*inputs.values()],
        every,
        work,
        size,
        threads // inner,
        is_batched=False,
        nominal_seconds=sum(nominal_seconds(*pair) for pair in every),
        library_threads=inner,
    )


def count_drops(request: Request, sweep: Sweep) -> int:
    """At the fewest users. It raises if the sweep and the options do not go together."""
    if request.options.given["select"] is None and "select" not in sweep.axes:
        raise SquintlessError("Missing option '--select'. Give it, or --vary select=A,B.")
    if "estimation_error_db" in sweep.axes and request.truth is not request.channels:
        raise SquintlessError(ESTIMATE_OR_TRUTH)
    fewest: int = min(sweep.axes.get("users", [request.options.users]))
    return max(request.channels.shape[0] // fewest, 1)


def _points(
    request: Request, sweep: Sweep, given: Any, threads: int
) -> tuple[dict[Point, Plan], dict[Point, dict[str, Scheme]]]:
    """Every point is checked here, and all run the same methods."""
    by_users: dict[int, Links] = {}
    drops = count_drops(request, sweep)
    numbers = read_links(
        request.options.links, drops, "link" if drops == request.channels.shape[0] else "drop"
    )

    def plan_at(point: Point) -> Plan:
        options = sweep.at(request.options, point)
        if options.users not in by_users:
            by_users[options.users] = request._replace(options=options).links()
        return make_plan(by_users[options.users], options.replace(method=None), numbers)

    def schemes_at(point: Point) -> dict[str, Scheme]:
        return _schemes(plans[point], sweep.at(request.options, point), given, usual, threads)

    plans = sweep.each(plan_at)
    problems = [plan.problem for plan in plans.values()]
    given = given or {method.name: (None, method.name) for method in _usual_methods(problems)}
    # Floors on gain alone leave it, so that a scheme that names only a search keeps its meaning.
    usual = COMPENSATED if all(p.is_single_user_rate_problem for p in problems) else MAX_RATE
    schemes = sweep.each(schemes_at)
    loudest = max(problems, key=lambda problem: problem.snr_db)
    used = {plans[point].links.users for point in schemes}
    for links in map(by_users.__getitem__, used):
        links.check(loudest.snr_db, loudest.budget)
        if not links.live.any():
            raise SquintlessError(f"No link of {links.given.source} has a signal. Check the file.")
    return {point: plans[point] for point in schemes}, schemes
