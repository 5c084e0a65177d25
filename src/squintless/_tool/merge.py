"""One result from the parts of a run."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from squintless._errors import SquintlessError, warn
from squintless._io.netcdf import read_dataset
from squintless._io.record import Field, Record
from squintless._io.results import WRITERS
from squintless._io.text import counted
from squintless._options.links import name_ranges
from squintless._tool.link_warnings import link_warnings
from squintless._tool.parts import (
    HASHES,
    TOTAL,
    by_link,
    differences,
    finished,
    hashes_of,
    put_links,
    some_links,
)


def read_part(path: Path) -> tuple[str, Record]:
    """With the name that messages give it."""
    if path.suffix.lower() in WRITERS.keys() - {".nc"}:
        raise SquintlessError(f"Only .nc files can be merged. Write {path} as one.")
    return str(path), Record.from_xarray(read_dataset(path))


def merge_parts(parts: Iterable[tuple[str, Record]]) -> Record:
    """From named parts in any order, which are held one at a time. With a gap, it is a part too."""
    whole, said, stores_warnings = None, {}, False
    names: list[str] = []
    for name, part in parts:
        _check_part(name, part)
        if whole is None:
            whole, hashes = _room_for_all(part), hashes_of(part)
            owners = np.full(whole.sizes["link"], -1)
        if reason := next(differences(whole, part), None):
            raise SquintlessError(
                f"{name} is not of the same run as {names[0]}{' and the rest' * (len(names) > 1)}: "
                f"{reason}. Run every range with the same input, options and code."
            )
        numbers = part["link"]
        if len(twice := numbers[owners[numbers] >= 0]):
            raise SquintlessError(
                f"{names[owners[twice[0]]]} and {name} overlap, in links {name_ranges(twice)}. "
                "Give each link once."
            )
        if hashes_of(part)["squintless"] != hashes["squintless"]:
            warn(f"{name} and {names[0]} were made by different versions of squintless.")
        put_links(whole, part, numbers)
        owners[numbers], said[int(numbers[0])] = len(names), _warnings_before_links(part)
        names.append(name)
        stores_warnings |= "warnings" in part.attrs  # The commands store them, and Python does not.
        hashes["read"] |= hashes_of(part)["read"]
        attrs = max(whole.attrs, part.attrs, key=lambda attrs: "keep_going" in attrs)
        whole = replace(whole, attrs=attrs | {HASHES: json.dumps(hashes)})
    if whole is None:
        raise SquintlessError("There is nothing to merge. Give the results of runs with --links.")
    whole.attrs.pop("warnings", None)
    if len(missing := np.flatnonzero(owners < 0)):
        warn(
            f"Links {name_ranges(missing)} are missing, {len(missing):,} of "
            f"{counted(len(owners), 'link')}. Run them with --links, and merge them with this."
        )
        whole = some_links(whole, np.flatnonzero(owners >= 0))
    else:
        del whole.attrs[TOTAL], whole.attrs[HASHES]
    lines = [*(line for first in sorted(said) for line in said[first]), *link_warnings(whole)]
    warn(*link_warnings(whole))
    result = finished(whole)
    if lines and stores_warnings:
        result.attrs["warnings"] = "\n".join(dict.fromkeys(lines))
    return result


def _check_part(name: str, part: Record) -> None:
    if not {TOTAL, HASHES} <= part.attrs.keys() or "link" not in part.sizes:
        raise SquintlessError(
            f"{name} is not a range of links. Merge the results of design or compare with --links."
        )


def _room_for_all(part: Record) -> Record:
    """Its variables for every link of the run, of which none is filled in."""
    total = int(part.attrs[TOTAL])

    def longer(array: Field) -> Field:
        kind: Any = object if array.values.dtype.kind in "UO" else array.values.dtype
        return replace(array, values=np.empty((total, *array.values.shape[1:]), kind))

    variables = {name: longer(array) for name, array in by_link(part).items()}
    if "left_out" in part:  # The rest of a comparison is computed anew.
        reasons = part.variables["left_out"]
        variables["left_out"] = replace(reasons, values=reasons.values.astype(object))
    links = replace(part.coordinates["link"], values=np.arange(total))
    return Record(variables, part.coordinates | {"link": links}, dict(part.attrs))


def _warnings_before_links(part: Record) -> list[str]:
    """Those about its links are given anew for the whole."""
    own = set(link_warnings(part))
    return [line for line in part.attrs.get("warnings", "").splitlines() if line not in own]
