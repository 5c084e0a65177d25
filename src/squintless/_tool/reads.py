"""The files that a user's code reads, as Python's audit events show them.

A library that opens a file in C, as h5py does, is not seen.
"""

import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

import platformdirs

from squintless._io.digests import file_digest
from squintless._resources import PACKAGE

#: Each file's hash as it was first opened, or None if it was missing. A file within the working
#: folder is named from there, so that a clone has the same names.
Reads = dict[str, str | None]

_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share")
_LIBRARIES = {"site-packages", "dist-packages", "__pycache__", "matplotlib"}
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND


class _Watch:
    def __init__(self) -> None:
        #: For each `noted_reads` that is open: what was read, and what was written.
        self.notes: dict[object, tuple[Reads, set[str]]] = {}
        self.is_on = self.is_hooked = False

    def __call__(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self.is_on and event == "open" and not isinstance(arguments[0], int):
            with suppress(OSError, ValueError):
                path = Path(os.fsdecode(arguments[0])).absolute()
                path = Path(source_from_cache(path)) if path.suffix == ".pyc" else path
                if not _is_installed(path):
                    self.note(path, written=bool(arguments[2] & _WRITING))

    def note(self, path: Path, *, written: bool = False) -> None:
        name = _name(path)
        with self.turned(on=False):
            for reads, outputs in list(self.notes.values()):
                if written:
                    outputs.add(name)
                    reads.pop(name, None)
                elif name not in reads and name not in outputs and not path.is_dir():
                    reads[name] = present_digest(path)

    @contextmanager
    def turned(self, *, on: bool) -> Iterator[None]:
        before, self.is_on = self.is_on, on
        try:
            yield
        finally:
            self.is_on = before


_WATCH = _Watch()


@contextmanager
def noted_reads() -> Iterator[Reads]:
    """Collects what is read under `watched`, but for files that are also written, such as logs."""
    reads: Reads = {}
    _WATCH.notes[key := object()] = reads, set()
    try:
        yield reads
    finally:
        del _WATCH.notes[key]


@contextmanager
def watched(also: Iterable[Path] = ()) -> Iterator[None]:
    """Around a user's code. A hook cannot be removed, so there is none until one is needed."""
    if _WATCH.notes:
        if not _WATCH.is_hooked:
            sys.addaudithook(_WATCH)
            _WATCH.is_hooked = True
        for path in also:
            _WATCH.note(path.absolute())
    with _WATCH.turned(on=bool(_WATCH.notes)):
        yield


def changed_reads(reads: Mapping[str, str | None]) -> list[str]:
    """Those that are not as they were."""
    return [name for name, digest in reads.items() if present_digest(Path(name)) != digest]


def present_digest(path: Path) -> str | None:
    """A hash of its bytes; None if it is no file that can be read."""
    with suppress(OSError):
        if path.is_file():
            return file_digest(path)
    return None


def _name(path: Path) -> str:
    path = Path(os.path.normpath(path))
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def _is_installed(path: Path) -> bool:
    """Library versions make no result stale, and neither do the caches of libraries."""
    if str(path) in sys.path:  # Python looks for an archive of its standard library.
        return True
    return bool(_LIBRARIES.intersection(path.parts)) or any(map(path.is_relative_to, _folders()))


@cache
def _folders() -> list[str | Path]:
    caches = filter(None, [os.environ.get("NUMBA_CACHE_DIR")])
    python = (sysconfig.get_path(name) for name in ("stdlib", "platstdlib"))
    return [*_SYSTEM, *python, PACKAGE, platformdirs.user_cache_dir("squintless"), *caches]
