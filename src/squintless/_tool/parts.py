"""A result for some of a run's links: what ``--links`` gives, resuming keeps and a merge joins.

A part has what a whole result has, and also all that is needed to complete one.
"""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Index
from squintless._io.digests import digest, file_digest
from squintless._io.record import Field, Record
from squintless._io.text import printable
from squintless._resources import PACKAGE
from squintless._tool.failures import FAILURES
from squintless._tool.link_warnings import CLOSE_TARGETS, STREAMS_ASKED
from squintless._tool.reads import Reads
from squintless._tool.run import Run
from squintless._tool.statistics import LINK_SECONDS, with_statistics

#: The attributes that make a result a part: how many links the whole has, and hashes in JSON.
TOTAL, HASHES = "total_links", "hashes"
#: Paths may differ between machines, and the others change no link's values.
_MAY_DIFFER = {"source", "truth", "power_model", "source_axes_from", "threads", "keep_going"}
_MAY_DIFFER |= {"warnings", STREAMS_ASKED, HASHES}


def as_part(run: Run, result: Record, reads: Reads) -> Record:
    """``result``, which holds links of this run, with the attributes of a part."""
    model = run.options.model
    hashes = {
        "input": digest([links.digest for links in run.links]),
        "model": None if model is None else file_digest(Path(model)),
        "functions": digest([*map(_source_of, run.functions)]),
        "read": dict(sorted(reads.items())),
        "squintless": _own_code(),
    }
    return replace(result, attrs=result.attrs | {TOTAL: run.total, HASHES: json.dumps(hashes)})


def hashes_of(part: Record) -> dict[str, Any]:
    """Of its input, of the files that a user's code has read, and of the code."""
    return dict(json.loads(part.attrs[HASHES]))


def _source_of(function: Callable[..., Any]) -> str:
    for described in (function, type(function)):
        with suppress(OSError, TypeError):
            return inspect.getsource(described)
    return repr(getattr(getattr(function, "__code__", None), "co_code", ""))


@cache
def _own_code() -> str:
    hashed = hashlib.sha256()
    for path in sorted([*PACKAGE.glob("*.py"), *PACKAGE.glob("_[a-v]*/**/*.py")]):
        hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return hashed.hexdigest()[:20]


def differences(part: Record, other: Record) -> Iterator[str]:
    """Each reason why two parts are not of one run."""
    if ("scheme" in part) != ("scheme" in other):
        yield "one is a design and the other a comparison"
    for key in sorted((part.attrs.keys() | other.attrs.keys()) - _MAY_DIFFER):
        values = [np.ravel(each.attrs.get(key, "not set")).tolist() for each in (part, other)]
        if values[0] != values[1]:
            first, second = (printable(", ".join(map(str, each))) for each in values)
            yield f"{key} is {first} in one and {second} in the other"
    for name in sorted((part.coordinates.keys() | other.coordinates.keys()) - {"link"}):
        if not (name in part and name in other and np.array_equal(part[name], other[name])):
            yield f"they differ in {name}"
    shapes = [{n: f.values.shape[1:] for n, f in by_link(each).items()} for each in (part, other)]
    for name in sorted(shapes[0].keys() | shapes[1].keys()):
        if shapes[0].get(name) != shapes[1].get(name):
            yield f"only one has {name}, or its shapes differ"
    ours, theirs = hashes_of(part), hashes_of(other)
    for key, what in (("input", "channels"), ("model", "--model"), ("functions", "own functions")):
        if ours[key] != theirs[key]:
            yield f"their {what} differ"
    for name in sorted(ours["read"].keys() & theirs["read"].keys()):
        if ours["read"][name] != theirs["read"][name]:
            yield f"{printable(name, 200)} changed between them"


def by_link(result: Record) -> dict[str, Field]:
    """The variables that have a value for each link."""
    return {name: each for name, each in result.variables.items() if each.dims[:1] == ("link",)}


def some_links(result: Record, numbers: Annotated[Index, "link"]) -> Record:
    """A copy of these."""
    rows = np.searchsorted(result["link"], numbers)

    def taken(fields: Mapping[str, Field]) -> dict[str, Field]:
        return {
            name: replace(f, values=f.values[rows] if f.dims[:1] == ("link",) else f.values.copy())
            for name, f in fields.items()
        }

    return Record(taken(result.variables), taken(result.coordinates), dict(result.attrs))


def put_links(result: Record, part: Record, numbers: Annotated[Index, "link"]) -> None:
    """Copy these links, which both have."""
    rows, source = (np.searchsorted(each["link"], numbers) for each in (result, part))
    for name, array in by_link(result).items():
        array.values[rows] = part[name][source]


def finished(result: Record) -> Record:
    """With a comparison's statistics. Unless it is a part, without what only a part needs."""
    result = with_statistics(result) if "scheme" in result else result
    if HASHES in result.attrs:
        return result
    spare = {CLOSE_TARGETS, LINK_SECONDS, *(() if "keep_going" in result.attrs else FAILURES)}
    return Record(
        {name: each for name, each in result.variables.items() if name not in spare},
        result.coordinates,
        {key: value for key, value in result.attrs.items() if key != STREAMS_ASKED},
    )
