"""Several schemes on the same links, each timed alone and scored by the same code."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, get_args

import numpy as np
from threadpoolctl import threadpool_limits

from squintless._errors import SquintlessError
from squintless._io.channels import Channels
from squintless._io.record import Record
from squintless._io.text import printable
from squintless._tool import checks
from squintless._tool.comparison import Measured, comparison
from squintless._tool.link import ceiling_values, choose_and_fit, scores
from squintless._tool.methods import fit
from squintless._tool.notices import progress_bar
from squintless._tool.options import DesignMethod, Options
from squintless._tool.own import Own, resolve, split_scheme
from squintless._tool.plan import MAX_SNR_DB, Plan, make_plan, objection
from squintless._tool.result import blank_result
from squintless._tool.run import drop_shape, each_task, kept_gains_db, thread_count
from squintless._tool.strategy import Strategy, choose_strategy
from squintless._tool.task import Task


@dataclass(frozen=True)
class _Scheme:
    name: str
    plan: Plan
    strategy: Strategy


def _usual_methods(plan: Plan) -> list[str]:
    """Those of ours that can be used. Zero forcing is the baseline for several users."""
    if plan.users > 1:
        return ["zero-forcing", "max-rate"]
    usable = (name for name in get_args(DesignMethod) if not objection(name, 1, plan.partial))
    return [name for name in usable if name != "zero-forcing"]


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


def _schemes(channels: Channels, options: Options, given: Any, threads: int) -> list[_Scheme]:
    """Floors go to the schemes with ``max-rate``, and a model to those with ``learned``."""
    schemes: list[_Scheme] = []
    usual = make_plan(channels, replace(options, method=None, min_target_gain_db=None))
    given = given or {method: (None, method) for method in _usual_methods(usual)}
    for name, search, method in _named(given):
        if not name.isprintable() or name in (scheme.name for scheme in schemes):
            raise SquintlessError(
                f"Give each scheme a printable name of its own: '{printable(name)}'."
            )
        method = resolve("--method", method or options.method or usual.method, DesignMethod)
        floors = options.min_target_gain_db if method == "max-rate" else None
        plan = make_plan(channels, replace(options, method=method, min_target_gain_db=floors))
        search = search or options.search
        model = options.model if search is None or str(search).lower() == "learned" else None
        strategy = choose_strategy(
            plan,
            drop_shape(channels, plan),
            search=search,
            model=model,
            threads=threads,
            force=options.force,
        )
        schemes.append(_Scheme(name, plan, strategy))
    if options.min_target_gain_db is not None and not any(s.plan.floors_db for s in schemes):
        raise SquintlessError("--min-target-gain-db needs a scheme with max-rate. Add one.")
    if options.model is not None and not any(s.strategy.name == "learned" for s in schemes):
        raise SquintlessError("--model needs a scheme with the search learned. Add one.")
    return schemes


def compare_links(channels: Channels, options: Options, given: Any, progress: bool) -> Record:
    """The comparison. With several SNRs, each gets its own designs, and a last dimension."""
    snr_db = checks.numbers("--snr-db", options.snr_db, -MAX_SNR_DB, MAX_SNR_DB)
    if not snr_db or len(set(snr_db)) < len(snr_db):
        raise SquintlessError("Give --snr-db one value, or several that differ.")
    threads = thread_count(1 if options.threads is None else options.threads)
    schemes = _schemes(channels, replace(options, snr_db=max(snr_db)), given, threads)
    first, kept_db = schemes[0], kept_gains_db(channels, schemes[0].plan)
    live, shape = np.isfinite(kept_db).any(axis=1), (len(kept_db), len(schemes), len(snr_db))
    if not live.any():
        raise SquintlessError(f"No link of {channels.source} has a signal. Check the file.")
    rates, seconds = np.full((*shape, first.plan.users), np.nan), np.full(shape, np.nan)
    met = np.zeros(shape, np.int64)
    gains = np.full((*shape, len(first.plan.targets)), np.nan)
    antennas = np.full((*shape, first.plan.codebook.selected), -1)
    plans = [[replace(scheme.plan, snr_db=snr) for snr in snr_db] for scheme in schemes]
    with threadpool_limits(threads), progress_bar(int(live.sum()), progress) as bar:
        for count, link in enumerate(each_task(channels, first.plan, kept_db)):
            for column, point in np.ndindex(shape[1:]):
                scheme, cell = schemes[column], (link.number, column, point)
                task = replace(link, plan=plans[column][point])
                try:
                    if not count and not point:
                        _warm_up(replace(task), scheme.strategy, threads)
                    start = perf_counter()
                    _, antennas[cell], hybrid = choose_and_fit(task, scheme.strategy, threads)
                    seconds[cell] = perf_counter() - start
                except SquintlessError as error:
                    raise SquintlessError(
                        f"Link {link.number}, scheme {scheme.name}: {error}"
                    ) from error
                chosen, precoder = antennas[cell], hybrid.precoder
                (per_subcarrier,), (gains[cell],) = scores([task], chosen[None], precoder[None])
                rates[cell] = per_subcarrier.mean(axis=0)
                met[cell] = ceiling_values(task, chosen, precoder).get("limits_met", 1)
            bar.update()
    names = [(s.name, s.strategy.name, str(s.plan.method)) for s in schemes]
    # Of the schemes' options, only the floors are missing from a design without them.
    stated = next((scheme for scheme in schemes if scheme.plan.floors_db), first)
    design = blank_result(channels, stated.plan, stated.strategy)
    design.attrs["threads"] = threads
    return comparison(design, names, snr_db, Measured(rates, gains, antennas, met, seconds))


def _warm_up(task: Task, strategy: Strategy, threads: int) -> None:
    """Load or compile our own code before it is timed. A user's function is not called."""
    own_method = isinstance(task.plan.method, Own)
    if not own_method and not strategy.is_own:
        choose_and_fit(task, strategy, threads)
    elif not own_method:
        fit(replace(task, plan=replace(task.plan, floors_db=None)), task.plan.codebook.subarray(0))
    elif not strategy.is_own:
        strategy.select(replace(task, plan=replace(task.plan, method="compensated")), threads)
