"""Short hashes of values and of files."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any


def digest(value: Any) -> str:
    """A short hash of a JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """A hash of a file's bytes."""
    status = path.stat()
    return _file_digest(path, (status.st_ino, status.st_size, status.st_ctime_ns))


@cache
def _file_digest(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:20]
