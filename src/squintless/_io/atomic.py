"""Write a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from squintless._errors import SquintlessError

#: Starts the name of a file that is still being written.
PARTIAL_PREFIX = ".partial-"
_NEARLY_FULL_BYTES = 1 << 20


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path beside ``path``, with the same suffix, and move it into place on success."""
    partial = path.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        # HDF5 and torch report a failed write as a RuntimeError that hides its cause.
        if path.parent.is_dir() and shutil.disk_usage(path.parent).free < _NEARLY_FULL_BYTES:
            raise SquintlessError(
                f"Cannot write {path}: the disk is full. Free some space and run again."
            ) from error
        raise SquintlessError(
            f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. Check that "
            "the folder is writable and has room, or choose another."
        ) from error
    finally:
        if partial.exists():
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
