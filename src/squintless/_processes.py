"""An ordered map that starts in this process, and calls in others once that pays.

Threads gain little on small links, whose time goes to Python. A new process needs over a second
to load NumPy and the kernels, so the work here goes on meanwhile and never waits for it.
"""

import atexit
import gc
import io
import multiprocessing
import os
import pickle
import signal
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from squintless._allocator import keep_freed_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

#: About what a process takes to load the libraries and the kernels.
_START_SECONDS = 1.0
#: Idle processes wait so long for a notebook's next call.
_IDLE_SECONDS = 60
#: For each core, so many results may wait for an earlier one.
_AHEAD = 8


class _Outcome(NamedTuple):
    result: Any
    seconds: float
    #: Those that another process could not show.
    warnings: list[Warning | str]


def spread_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    count: int,
    cores: int,
    *,
    overlap: bool,
    nominal_seconds: float = 0.0,
) -> Generator[Result, None, None]:
    """Yield ``function(item)`` in order, for these ``count`` items.

    Other processes start at once if an item's ``nominal_seconds`` would repay them, and else when
    the measured ones do. With ``overlap``, threads fill the cores until then. What was given to a
    process that dies is done here.
    """
    if min(cores, count) <= 1:
        yield from map(function, items)
        return
    waiting, given = _read_ahead(items, count, _AHEAD), 0
    first = upcoming = next(waiting)
    pending: deque[tuple[Future[_Outcome], Item]] = deque()
    here: dict[Future[_Outcome], int] = {}
    helpers = _Helpers(function, first, cores - 1)
    with closing(waiting), ThreadPoolExecutor(cores) as threads, closing(helpers):
        helpers.start(count - 1, nominal_seconds)
        while given < count or pending:
            for future in [each for each in here if each.done()]:
                loading = _START_SECONDS if here.pop(future) < cores else 0.0
                seconds = 0.0 if future.exception() else future.result().seconds - loading
                helpers.start(count - given, seconds)
            slots = cores - helpers.count if overlap else 1
            while given < count and len(pending) < _AHEAD * cores:
                if len(here) < slots:
                    here[future := threads.submit(_timed, function, upcoming)] = given
                elif taken := helpers.offer(upcoming, may_queue=count - given > 2 * cores):
                    future = taken
                else:
                    break
                pending.append((future, upcoming))
                given, upcoming = given + 1, next(waiting, first)
            if not pending[0][0].done():
                wait([*here, *helpers.busy], return_when=FIRST_COMPLETED)
                helpers.update()
                continue
            future, item = pending.popleft()
            lost = isinstance(future.exception(), BrokenExecutor)
            outcome = _timed(function, item) if lost else future.result()
            for warning in outcome.warnings:
                warnings.warn(warning, stacklevel=2)
            yield outcome.result


def _read_ahead(items: Iterable[Item], count: int, ahead: int) -> Generator[Item, None, None]:
    """On a thread of their own, so that no core waits for work while a chunk is read."""
    reader, source = ThreadPoolExecutor(1), iter(items)
    try:
        read = deque(reader.submit(source.__next__) for _ in range(min(ahead, count)))
        for taken in range(count):
            if taken + ahead < count:
                read.append(reader.submit(source.__next__))
            yield read.popleft().result()
    finally:
        reader.shutdown(cancel_futures=True)


class _Helpers:
    """At ``most`` so many other processes.

    Quick items would pile up behind the first of a process that is still loading. So each tries
    ``sample`` first, and gets no item before it has.
    """

    def __init__(self, function: Callable[[Any], Any], sample: Any, most: int) -> None:
        self._function, self._sample, self._most = function, sample, most
        self._pool: Any = None
        self._trials: list[Future[_Outcome]] = []
        #: What they have been given, with its file.
        self.busy: dict[Future[_Outcome], str] = {}
        self._files: dict[str, IO[bytes]] = {}
        self.count = 0
        # A process of the caller's own pool has no core to spare.
        self._may_start = multiprocessing.parent_process() is None

    def start(self, items: int, seconds_each: float) -> None:
        """As many as these items repay, once. Where the system allows none, threads carry on."""
        count = min(self._most, items, int(items * seconds_each / _START_SECONDS) - 1)
        if count < 1 or not self._may_start:
            return
        import loky

        self._may_start, count = False, min(count, loky.cpu_count() - 1)
        with suppress(OSError, NotImplementedError, BrokenExecutor):
            if count:
                _dump(self._function, stream := io.BytesIO())
                self._pickled = stream.getvalue()
                self._pool = loky.get_reusable_executor(
                    count, timeout=_IDLE_SECONDS, initializer=_set_up, initargs=(os.getpid(),)
                )
                if seconds_each < _START_SECONDS:
                    self._trials = [self._submit(self._sample) for _ in range(count)]
                self.count = count

    def offer(self, item: Any, *, may_queue: bool) -> Future[_Outcome] | None:
        """None unless one is free. An item in the queue spares it the wait for the next."""
        self.update()
        ready = sum(trial.done() for trial in self._trials)
        if len(self.busy) >= self.count + ready * may_queue:
            return None
        try:
            return self._submit(item)
        except (OSError, BrokenExecutor):
            self.count, self._trials = 0, []
            return None

    def update(self) -> None:
        """Forget what is done."""
        for future in [each for each in self.busy if each.done()]:
            del self.busy[future]

    def _submit(self, item: Any) -> Future[_Outcome]:
        """Through a file, since a pipe stalls every few kilobytes while all cores are busy.

        Writing over an earlier item's file is quicker than growing a new one.
        """
        if not (free := self._files.keys() - self.busy.values()):
            handle, name = tempfile.mkstemp(prefix=f"squintless-{os.getpid()}-")
            self._files[name], free = os.fdopen(handle, "wb"), {name}
        file = self._files[name := min(free)]
        file.seek(0)
        _dump(item, file)
        file.flush()
        future: Future[_Outcome] = self._pool.submit(_help, self._pickled, name)
        self.busy[future] = name
        return future

    def close(self) -> None:
        """End them if they are at work that nobody waits for."""
        self.update()
        if self.busy:
            self._pool.shutdown(kill_workers=True)
        for name, file in self._files.items():
            with suppress(OSError):  # A full disk fails the last write again.
                file.close()
            Path(name).unlink(missing_ok=True)


def _timed(function: Callable[[Any], Any], item: Any) -> _Outcome:
    start = time.thread_time()
    return _Outcome(function(item), time.thread_time() - start, [])


def _dump(value: Any, file: IO[bytes]) -> None:
    """Arrays keep the order of their axes in memory, on which the last bit of a sum depends."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            if type(value) is not np.ndarray or value.flags.forc:
                return super().reducer_override(value)
            if not any(value.strides):
                return np.broadcast_to, (value.flat[0], value.shape)
            order = np.argsort(np.negative(value.strides), kind="stable")
            return np.transpose, (value.transpose(order).copy(), np.argsort(order))

    Pickler(file, pickle.HIGHEST_PROTOCOL).dump(value)


def _set_up(parent: int) -> None:
    """In a new process: leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    keep_freed_memory()

    def watch() -> None:
        first = os.getppid()
        while os.getppid() == first and (first == parent or os.name == "nt"):
            time.sleep(1)
        with suppress(OSError):
            for path in Path(tempfile.gettempdir()).glob(f"squintless-{parent}-*"):
                path.unlink(missing_ok=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@lru_cache(1)
def _function_in(pickled: bytes) -> Any:
    function = pickle.loads(pickled)
    threadpool_limits(1)
    return function


def _help(function: bytes, name: str) -> _Outcome:
    with Path(name).open("rb") as file:
        item = pickle.load(file)
    with warnings.catch_warnings(record=True) as caught:
        outcome = _timed(_function_in(function), item)
    return outcome._replace(warnings=[each.message for each in caught])
