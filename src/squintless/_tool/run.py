"""Design every link of a file, streaming them through a pool of threads."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Annotated, Any

import numpy as np
from threadpoolctl import threadpool_limits

from squintless._arrays import Index, Real
from squintless._channel.geometry import Geometry
from squintless._errors import SquintlessError
from squintless._io.channels import Channels
from squintless._io.record import Record
from squintless._threads import available_threads, ordered_map
from squintless._tool import checks
from squintless._tool.link import design_together
from squintless._tool.notices import name_links, progress_bar, warn
from squintless._tool.options import Options
from squintless._tool.own import Own
from squintless._tool.plan import MAX_SNR_DB, Plan, make_plan
from squintless._tool.result import blank_result
from squintless._tool.strategy import Strategy, choose_strategy, needs_compiler
from squintless._tool.task import Task

#: A search that takes longer than this has the threads to itself, one link at a time.
_LONG_SEARCH_SECONDS = 0.2
#: A batch holds about so many channel entries, and takes at most about so long.
_BATCH_ENTRIES, _BATCH_SECONDS = 1 << 18, 0.05
_LEAST_BATCHES, _MOST_IN_BATCH = 8, 64
_FAINT_SNR_DB = -50
_MAX_THREADS = 1024


def design_links(channels: Channels, options: Options, progress: bool) -> Record:
    """The result for every link, or drop of users. One without signal keeps its blanks."""
    plan, threads = make_plan(channels, options), thread_count(options.threads)
    _check_ceilings(plan)
    shape = drop_shape(channels, plan)
    strategy = choose_strategy(
        plan,
        shape,
        search=options.search,
        model=options.model,
        threads=threads,
        force=options.force,
    )
    plan = replace(
        plan, solver=replace(plan.solver, compiled=needs_compiler(plan, shape, strategy))
    )
    kept_db = kept_gains_db(channels, plan)
    if (geometry := plan.steering[1]) is not None:
        _check_size(geometry)
    result = blank_result(channels, plan, strategy)
    arrays = {name: array.values for name, array in result.variables.items()}
    if strategy.is_own or isinstance(plan.method, Own):
        threads = 1  # A user's function need not be safe to call from several.
    inner = threads if strategy.link_seconds > _LONG_SEARCH_SECONDS else 1
    tasks, size = each_task(channels, plan, kept_db), _batch_size(plan, shape, strategy)
    batches = iter(lambda: list(islice(tasks, size)), [])

    def work(batch: list[Task]) -> tuple[list[int], dict[str, Any]]:
        return [task.number for task in batch], design_together(batch, strategy, inner)

    live = np.isfinite(kept_db).any(axis=1)
    with threadpool_limits(1), progress_bar(int(live.sum()), progress) as bar:
        for links, values in ordered_map(work, batches, threads // inner):
            for name in values.keys() & arrays.keys():
                arrays[name][links] = values[name]
            bar.update(len(links))
    _check_streams(arrays["supported_streams"], plan)
    if plan.ceilings and len(missed := np.flatnonzero(live & (arrays["limits_met"] == 0))):
        nearest = "is the nearest that was found" if plan.method == "max-rate" else "passes one"
        warn(
            f"The ceilings are not met on {name_links(missed)}: the design there {nearest}, and "
            "limits_met is 0. Raise the ceilings, lower the targets' floors, or select more "
            "antennas."
        )
    return result


def drop_shape(channels: Channels, plan: Plan) -> tuple[int, int, int, int]:
    """The channels' shape, counting drops of users in place of links."""
    links, subcarriers, receive, antennas = channels.shape
    return links // plan.users, subcarriers, receive, antennas


def _batch_size(plan: Plan, shape: tuple[int, int, int, int], strategy: Strategy) -> int:
    """How many links are designed together. Sizes alone decide, so threads change no answer."""
    drops, subcarriers, receive, antennas = shape
    entries = plan.users * subcarriers * antennas * max(receive, plan.streams + len(plan.targets))
    climbing = (plan.method == "max-rate") * (0.05 if plan.ceilings else 0.005)
    quick = _BATCH_SECONDS / max(strategy.link_seconds + climbing, 1e-9)
    return max(1, int(min(_BATCH_ENTRIES / entries, quick, drops / _LEAST_BATCHES, _MOST_IN_BATCH)))


def thread_count(asked: int | None) -> int:
    """By default, every core."""
    return checks.whole(
        "--threads", available_threads() if asked is None else asked, 1, _MAX_THREADS
    )


def kept_gains_db(channels: Channels, plan: Plan) -> Annotated[Real, "drop user"]:
    """The gain that normalising leaves each link; minus infinity without signal.

    This reads every link, and gives the warnings about them.
    """
    kept_db = channels.gain_db - channels.removed_gain_db(plan.normalize)
    warn(*channels.warnings())
    _check_levels(plan.snr_db + kept_db, plan)
    return np.asarray(kept_db).reshape(-1, plan.users)


def each_task(
    channels: Channels, plan: Plan, kept_db: Annotated[Real, "drop user"]
) -> Iterator[Task]:
    """The drops that have a signal, read a chunk at a time."""
    links = (link for span in channels.chunks() for link in channels.load(*span, "link"))
    for number, gains_db in enumerate(kept_db):
        users, top_db = list(islice(links, plan.users)), float(gains_db.max())
        if not np.isfinite(top_db):
            continue
        if plan.users > 1:
            levels = 10 ** ((gains_db - top_db) / 20)
            users = [np.concatenate([a * h for a, h in zip(levels, users, strict=True)], axis=1)]
        yield Task(number, users[0], plan, plan.solver.seed, top_db)


def _check_ceilings(plan: Plan) -> None:
    if plan.ceilings and plan.method != "max-rate" and not isinstance(plan.method, Own):
        raise SquintlessError(
            f"--method {plan.method} cannot keep to {plan.ceilings.option}. Use --method max-rate, "
            "or see how often it does with squintless compare."
        )


def _check_size(geometry: Geometry) -> None:
    from squintless._beamforming.lobes import can_scan

    if not can_scan(geometry):
        warn("The array is too many wavelengths across to scan: sidelobe levels may be missing.")


def _check_streams(supported: Index, plan: Plan) -> None:
    if short := np.count_nonzero((supported > 0) & (supported < plan.streams)):
        warn(
            f"On {short:,} of {supported.size:,} links the channel supports fewer than "
            f"{plan.streams} streams; the spare ones carry next to nothing."
        )


def _check_levels(snr_db: Real, plan: Plan) -> None:
    silent = np.isinf(snr_db)
    if snr_db.max() > MAX_SNR_DB:
        raise SquintlessError(
            f"With the channel's gain the SNR reaches {snr_db.max():.0f} dB, over the limit of "
            f"{MAX_SNR_DB} dB. Lower --snr-db, or use --normalize link."
        )
    if silent.any():
        warn(
            f"No signal on {name_links(np.flatnonzero(silent))}: the channel is all zeros, so "
            + ("the rate is NaN." if plan.users == 1 else "that user gets no rate.")
        )
    faint = np.flatnonzero(~silent & (snr_db < _FAINT_SNR_DB))
    if len(faint) and plan.normalize != "link":
        warn(
            f"Path loss leaves an SNR as low as {snr_db[faint].min():.0f} dB on "
            f"{name_links(faint)}, so the rate is close to zero. Use --normalize link, or raise "
            "--snr-db to the transmit power over the noise."
        )
