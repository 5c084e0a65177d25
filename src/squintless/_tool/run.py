"""Design every link of a file, streaming them through a pool of threads."""

from collections.abc import Iterator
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
from squintless._tool.link import design_link
from squintless._tool.notices import name_links, progress_bar, warn
from squintless._tool.options import Options
from squintless._tool.own import Own
from squintless._tool.plan import MAX_SNR_DB, Plan, make_plan
from squintless._tool.result import blank_result
from squintless._tool.strategy import choose_strategy
from squintless._tool.task import Task

#: A search that takes longer than this has the threads to itself, one link at a time.
_LONG_SEARCH_SECONDS = 0.2
_FAINT_SNR_DB = -50
_MAX_THREADS = 1024


def design_links(channels: Channels, options: Options, progress: bool) -> Record:
    """The result for every link. One without signal keeps its blanks."""
    plan = make_plan(channels, options)
    threads = thread_count(options.threads)
    strategy = choose_strategy(
        plan,
        channels.shape,
        search=options.search,
        model=options.model,
        threads=threads,
        force=options.force,
    )
    kept_db = kept_gains_db(channels, plan)
    if (geometry := plan.steering[1]) is not None:
        _check_size(geometry)
    result = blank_result(channels, plan, strategy)
    arrays = {name: array.values for name, array in result.variables.items()}
    if strategy.is_own or isinstance(plan.method, Own):
        threads = 1  # A user's function need not be safe to call from several.
    inner = threads if strategy.link_seconds > _LONG_SEARCH_SECONDS else 1

    def work(task: Task) -> tuple[int, dict[str, Any]]:
        try:
            return task.number, design_link(task, strategy, inner)
        except SquintlessError as error:
            raise SquintlessError(f"Link {task.number}: {error}") from error

    with threadpool_limits(1), progress_bar(int(np.isfinite(kept_db).sum()), progress) as bar:
        for link, values in ordered_map(work, each_task(channels, plan, kept_db), threads // inner):
            for name, value in values.items():
                arrays[name][link] = value
            bar.update()
    _check_streams(arrays["supported_streams"], plan)
    return result


def thread_count(asked: int | None) -> int:
    """By default, every core."""
    return checks.whole(
        "--threads", available_threads() if asked is None else asked, 1, _MAX_THREADS
    )


def kept_gains_db(channels: Channels, plan: Plan) -> Annotated[Real, "link"]:
    """The gain that normalising leaves each link; minus infinity without signal.

    This reads every link, and gives the warnings about them.
    """
    kept_db = channels.gain_db - channels.removed_gain_db(plan.normalize)
    warn(*channels.warnings())
    _check_levels(plan.snr_db + kept_db, plan)
    return np.asarray(kept_db)


def each_task(channels: Channels, plan: Plan, kept_db: Real) -> Iterator[Task]:
    """The links that have a signal, read a chunk at a time."""
    for start, stop in channels.chunks():
        for link, channel in enumerate(channels.load(start, stop, "link"), start):
            if np.isfinite(kept_db[link]):
                yield Task(link, channel, plan, plan.solver.seed, float(kept_db[link]))


def _check_size(geometry: Geometry) -> None:
    from squintless._tool.lobes import can_scan

    if not can_scan(geometry):
        warn("The array is too many wavelengths across to scan: sidelobe levels may be missing.")


def _check_streams(supported: Index, plan: Plan) -> None:
    if short := np.count_nonzero((supported > 0) & (supported < plan.streams)):
        warn(
            f"On {short:,} of {len(supported):,} links the channel supports fewer than "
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
            "the rate is NaN."
        )
    faint = np.flatnonzero(~silent & (snr_db < _FAINT_SNR_DB))
    if len(faint) and plan.normalize != "link":
        warn(
            f"Path loss leaves an SNR as low as {snr_db[faint].min():.0f} dB on "
            f"{name_links(faint)}, so the rate is close to zero. Use --normalize link, or raise "
            "--snr-db to the transmit power over the noise."
        )
