"""MAT-files up to version 7, whose arrays are read whole."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from squintless._io.stored import Contents, Stored, damaged, in_memory, refused

#: MATLAB's numeric classes, which NumPy knows by the same names.
NUMERIC_CLASSES = {"double", "single"} | {f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)}


def list_mat(path: Path, variable: str | None) -> Contents:
    """The workspace's variables. A struct is opened only if ``variable`` is inside it."""

    @lru_cache(maxsize=1)
    def whole(name: str) -> Any:
        return loadmat(str(path), appendmat=False, variable_names=[name])[name]

    def entry(name: str, shape: tuple[int, ...], kind: str) -> Stored:
        return Stored(
            name, shape, np.dtype(kind), lambda box: whole(name)[box], may_hide_complex=True
        )

    _check_length(path)
    arrays: list[Stored] = []
    for name, shape, kind in whosmat(str(path), appendmat=False):
        if kind in NUMERIC_CLASSES:
            arrays.append(entry(name, tuple(map(int, shape)), kind))
        elif kind != "struct" or shape != (1, 1):
            arrays.append(refused(name, f"MATLAB {kind}"))
        elif (variable or "").partition(".")[0] == name:
            arrays.extend(_fields(name, whole(name)))
        else:
            arrays.append(refused(name, f"struct; name a field as {name}.FIELD"))
    return Contents("MATLAB v5", arrays, matlab=True)


def _fields(name: str, value: Any) -> Iterator[Stored]:
    if not isinstance(value, np.ndarray):
        yield refused(name, "not a full array")
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    else:
        yield in_memory(name, value)


def _check_length(path: Path) -> None:
    """Follow the variables' lengths, since SciPy lists a truncated file without complaint."""
    size, position = path.stat().st_size, 128
    with path.open("rb") as file:
        little = file.read(position).endswith(b"IM")
        while position + 8 <= size:
            file.seek(position + 4)
            length = int.from_bytes(file.read(4), "little" if little else "big")
            if not length:
                return
            position += 8 + length
    if position > size:
        raise damaged(path, f"its headers need {position} bytes, and {size} are there")
