"""A DeepMIMO 4 scenario: a folder with a ``(user, path)`` matrix for each quantity."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from squintless._arrays import Index, Real
from squintless._errors import SquintlessError
from squintless._io.formats import list_contents
from squintless._io.stored import Stored, reading
from squintless._io.text import read_text

#: Each column of a table of paths, and DeepMIMO's name for it. Its ``el`` is from the zenith.
_QUANTITIES = {
    "delay": "delay",
    "gain": "power",
    "phase": "phase",
    "aod": "aod_az",
    "aoa": "aoa_az",
    "zod": "aod_el",
    "zoa": "aoa_el",
}
_FILE = re.compile(r"([a-z_]+)_(t\d+_tx\d+_r\d+)\.(mat|npz|npy)")
MAX_SCENARIO_ENTRIES, MAX_SCENARIO_USERS = 1 << 24, 1 << 20


class Scenario(NamedTuple):
    """The paths that are no padding, in the units of a table's columns."""

    labels: list[str]
    link: Index
    values: dict[str, Real]
    #: Each transmitter with a set of receivers, as the files name it.
    pairs: list[str]


def is_scenario(path: Path) -> bool:
    """Whether it is a folder, or a file that is named as one of a DeepMIMO 4 scenario's."""
    return path.is_dir() or (path.is_file() and bool(_FILE.fullmatch(path.name)))


def read_scenario(path: Path, check: Callable[[int, int], None]) -> Scenario:
    """Every pair in a folder, or the pair of one file. ``check`` gets the links and the paths."""
    folder, only = (path, None) if path.is_dir() else (path.parent, _FILE.fullmatch(path.name))
    with reading(folder):
        named = [
            found for file in sorted(folder.iterdir()) if (found := _FILE.fullmatch(file.name))
        ]
    files = {(found[1], found[2]): folder / found[0] for found in named}
    pairs = [only[2]] if only else sorted({pair for _, pair in files})
    if not pairs:
        raise SquintlessError(
            f"{path} is a folder, and no DeepMIMO 4 scenario, whose files have names such as "
            "power_t001_tx000_r000.npz. Name the scenario's own folder, or a table of paths."
        )

    def matrix(quantity: str, pair: str) -> Stored:
        if (quantity, pair) not in files:
            raise SquintlessError(
                f"{folder} has no file {quantity}_{pair}. Copy the whole scenario."
            )
        arrays = list_contents(file := files[quantity, pair]).arrays
        stored = next((a for a in arrays if a.name == quantity or len(arrays) == 1), None)
        if stored is None or not stored.numeric or stored.is_complex or len(stored.shape) != 2:
            raise SquintlessError(f"{file} must hold the real matrix {quantity}, as (user, path).")
        return stored

    def numbers(quantity: str, pair: str) -> Real:
        if (stored := matrix(quantity, pair)).shape != shapes[pair]:
            raise SquintlessError(
                f"{files[quantity, pair]} holds {stored}, and the powers are {shapes[pair]}. Copy "
                "the scenario again."
            )
        with reading(files[quantity, pair]):
            return stored.whole()

    shapes = {pair: matrix("power", pair).shape for pair in pairs}
    users, entries = (sum(map(size, shapes.values())) for size in (lambda s: s[0], np.prod))
    if users > MAX_SCENARIO_USERS or entries > MAX_SCENARIO_ENTRIES:
        raise SquintlessError(
            f"{path} has {users:,} users and room for {entries:,} paths, over the size limit of "
            f"{MAX_SCENARIO_USERS:,} and {MAX_SCENARIO_ENTRIES:,}. Name one of its files to read "
            "only that transmitter's, or keep fewer users."
        )
    real = {pair: numbers("power", pair) > -np.inf for pair in pairs}
    counts = np.concatenate([mask.sum(axis=1) for mask in real.values()])
    check(users, int(counts.sum()))
    values = {}
    for column, quantity in _QUANTITIES.items():
        parts = [numbers(quantity, pair)[real[pair]] for pair in pairs]
        values[column] = np.concatenate(parts, dtype=np.float64)
        if not np.isfinite(values[column]).all():
            raise SquintlessError(
                f"{path} has a path with a power and no {quantity}. Copy it again."
            )
    values["delay"] *= 1e9
    prefixes = {pair: f"{pair}/" if len(pairs) > 1 else "" for pair in pairs}
    labels = [f"{prefixes[pair]}{user}" for pair in pairs for user in range(shapes[pair][0])]
    return Scenario(labels, np.arange(users).repeat(counts), values, pairs)


def scenario_carrier_hz(path: Path) -> float | None:
    """The frequency at which it was traced, if it is a scenario that states one."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        if is_scenario(path):
            text = read_text((path if path.is_dir() else path.parent) / "params.json")
            return float(json.loads(text)["rt_params"]["frequency"])
    return None
