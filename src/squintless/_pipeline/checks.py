"""Recompute stored results a batch of trials at a time, on a pool of processes."""

import gc
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from functools import cached_property
from multiprocessing import get_context
from time import perf_counter
from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from squintless._allocator import keep_freed_memory
from squintless._errors import SquintlessError
from squintless._io.netcdf import read_dataset
from squintless._pipeline.differences import Difference, differences, is_exact
from squintless._pipeline.machine import this_machine
from squintless._pipeline.records import Record, read_record
from squintless._steps.checking import Recomputed, Scrutiny
from squintless._steps.job import Job
from squintless._threads import available_threads
from squintless._tool.reads import Reads, noted_reads

#: Their rules name no trials, but they can be recomputed scene by scene.
_BY_SCENE = ("label", "predict")
#: A batch is long enough to repay its files, and short enough to stop on time.
_BATCH_SECONDS = 4
#: Each may need a gigabyte.
WORKERS = min(available_threads(), 8)


@dataclass
class Findings:
    """What a worker found for one batch."""

    #: Files for the main process to compare, once it has joined the batches.
    recomputed: list[Recomputed] = field(default_factory=list)
    #: What the worker already knows to differ.
    faults: list[Difference] = field(default_factory=list)
    #: What the job's record gains if it is accepted.
    evidence: Record = field(default_factory=dict)
    #: The files that a user's code read.
    reads: Reads = field(default_factory=dict)
    trials: Sequence[int] = ()
    seconds: float = 0.0


def trial_count(job: Job) -> int:
    """How many trials its check can be split into; 0 if it is made in one piece."""
    if job.step not in _BY_SCENE:
        return len(job.trials)
    try:
        return read_dataset(job.outputs[0]).sizes["trial"]
    except SquintlessError:  # The check will say so.
        return 0


class Check:
    """How far the recomputation of one job has come.

    ``trials`` are taken in order. ``besides`` is whatever else is checked, with the first batch.
    """

    def __init__(
        self, job: Job, trials: Sequence[int], besides: Callable[[Job], Findings] | None
    ) -> None:
        self.job, self.record, self.count = job, read_record(job.record), trial_count(job)
        self.waiting, self._besides = list(trials), besides
        #: Batches handed out, and batches that have come back.
        self.started = self.returned = 0
        self.checked: set[int] = set()
        self.found = Findings()
        self._seconds_a_trial = 0.0

    @property
    def is_whole(self) -> bool:
        """Whether every trial of the job has been recomputed."""
        return self.returned > 0 and len(self.checked) == self.count

    @property
    def progress(self) -> int:
        """The trials checked. A job in one piece counts as one."""
        return len(self.checked) or min(self.returned, 1)

    @property
    def is_exact(self) -> bool:
        """Whether the whole result came out the same to the last bit."""
        return self.is_whole and not self.differences and all(map(is_exact, self._joined()))

    @property
    def seconds_left(self) -> float:
        """An estimate for the trials that are waiting."""
        return len(self.waiting) * self._seconds_a_trial

    @property
    def batch_size(self) -> int:
        """As many trials as make a batch. A cost that is not yet known counts as high."""
        return max(round(_BATCH_SECONDS / (self._seconds_a_trial or _BATCH_SECONDS / 2)), 2)

    @cached_property
    def differences(self) -> list[Difference]:
        """All that differs so far."""
        found = list({fault.text: fault for fault in self.found.faults}.values())
        try:
            return found + [each for again in self._joined() for each in differences(again)]
        except SquintlessError as error:
            return [*found, Difference(str(error))]

    def _joined(self) -> Iterator[Recomputed]:
        """One comparison for all batches of the same variables, as shares and means need."""
        alike: dict[Any, list[Recomputed]] = {}
        for again in self.found.recomputed:
            key = again.path, again.relative, again.outliers, tuple(again.dataset)
            alike.setdefault(key, []).append(again)
        for first, *others in alike.values():
            if others and "trial" in first.dataset.dims:
                parts = [again.dataset for again in (first, *others)]
                whole = xr.concat(
                    parts, "trial", data_vars="minimal", coords="minimal", compat="override"
                )
                first = replace(first, dataset=whole.drop_duplicates("trial").sortby("trial"))
            yield first

    def submit(self, pool: ProcessPoolExecutor, size: int) -> Future[Findings]:
        """Hand out the next ``size`` trials."""
        trials, self.waiting = sorted(self.waiting[:size]), self.waiting[size:]
        scrutiny = Scrutiny(trials, self.record.get("machine") == this_machine())
        besides = None if self.started else self._besides
        self.started += 1
        return pool.submit(_recompute, self.job, scrutiny, besides)

    def add(self, batch: Findings) -> None:
        """Take in a batch that has come back."""
        self.returned += 1
        self.checked.update(batch.trials)
        self.found.recomputed += batch.recomputed
        self.found.faults += batch.faults
        self.found.evidence |= batch.evidence
        self.found.reads |= batch.reads
        self.found.seconds += batch.seconds
        # The latest batch alone, as the first also loads libraries and kernels.
        self._seconds_a_trial = batch.seconds / max(len(batch.trials), 1)
        vars(self).pop("differences", None)


def run_checks(next_batch: Callable[[], tuple[Check, int] | None]) -> Iterator[Check]:
    """Keep the workers busy with the batches that are asked for. Yields a check as each returns."""
    running: dict[Future[Findings], Check] = {}
    with ProcessPoolExecutor(WORKERS, get_context("spawn"), _start_worker) as pool:
        while True:
            while len(running) < WORKERS and (wanted := next_batch()):
                check, size = wanted
                running[check.submit(pool, size)] = check
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                check = running.pop(future)
                try:
                    check.add(future.result())
                except BrokenProcessPool:
                    raise SquintlessError(
                        f"A process died while {check.job.name}, or a job beside it, was "
                        "recomputed. Either memory ran out, or compiled code crashed."
                    ) from None
                yield check


def progress_bar(total: float, **options: Any) -> "tqdm[Any]":
    """On standard error. In a log, where each update stays, there is one every half minute."""
    interval = 0.5 if sys.stderr.isatty() else 30
    # Trials differ a thousandfold in cost, so tqdm's own rate and forecast would mislead.
    shown = "{desc}: {n} of {total} trials checked [{elapsed}{postfix}]"
    return tqdm(total=total, bar_format=shown, mininterval=interval, miniters=1, **options)


def _start_worker() -> None:
    """Quiet, and with one thread for each library, as a rule's process is."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", TQDM_DISABLE="1")
    threadpool_limits(1)
    gc.set_threshold(100_000)
    keep_freed_memory()


def _recompute(job: Job, scrutiny: Scrutiny, besides: Callable[[Job], Findings] | None) -> Findings:
    found = Findings()
    try:
        found = besides(job) if besides else found
        start = perf_counter()
        if hasattr(job.module, "check"):
            with noted_reads() as found.reads:
                found.recomputed += job.module.check(job, scrutiny)
        found.seconds = perf_counter() - start
    except SquintlessError as error:
        found.faults.append(Difference(str(error), tuple(scrutiny.trials)))
    except Exception as error:  # Whatever an edit broke, the other jobs are still worth a try.
        text = f"{job.name} fails with {type(error).__name__}: {error}"
        found.faults.append(Difference(text, tuple(scrutiny.trials)))
    return replace(found, trials=scrutiny.trials)
