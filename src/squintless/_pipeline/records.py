"""A job's record: the command, code, config and files that its outputs were made from."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from squintless._errors import SquintlessError
from squintless._io.atomic import write_text
from squintless._io.digests import digest, file_digest
from squintless._pipeline.digests import code_digests
from squintless._steps.acceptance import acceptances
from squintless._steps.job import Job

RECORD_VERSION = 3
#: Each format version's sections.
_SECTIONS = {
    1: ("totals",),
    2: ("config", "code", "inputs", "outputs"),
    3: ("config", "command", "code", "inputs", "outputs"),
}
#: What git leaves where two branches differ: ours, perhaps their ancestor's, and theirs.
_CONFLICT = re.compile(r"^<{7}.*?\n(.*?)(?:^\|{7}.*?)?^={7}\n(.*?)^>{7}.*?\n", re.M | re.S)

MERGES = ("merge", "merge_comparison")

Record = dict[str, Any]
#: The recorded hash of each file that earlier jobs made.
Made = Mapping[Path, str | None]


def merge_of(step: str) -> str:
    """The step that joins this one's ranges."""
    return "merge_comparison" if step == "compare_links" else "merge"


def read_record(path: Path) -> Record:
    """Empty if it is missing or damaged, which makes the job stale.

    Of a merge conflict it takes the side that describes the files here, as made by no known code.
    """
    try:
        text = path.read_text(encoding="utf-8")
    except (OSError, ValueError):
        return {}
    if "\n<<<<<<<" not in f"\n{text}":
        return _parsed(text, path)
    sides = [side for way in (r"\1", r"\2") if (side := _parsed(_CONFLICT.sub(way, text), path))]
    fitting = [side for side in sides if describes(side, path.parents[1])]
    return (fitting or sides)[0] | {"code_hash": None} if sides else {}


def _parsed(text: str, path: Path) -> Record:
    try:
        record = dict(json.loads(text))
        version = int(record["format_version"])
    except (ValueError, TypeError, KeyError):
        return {}
    if version > RECORD_VERSION:
        raise SquintlessError(f"{path} is from a later release. Upgrade squintless.")
    sections = _SECTIONS.get(version, ())
    return record if sections and all(isinstance(record.get(k), dict) for k in sections) else {}


def describes(record: Record, results: Path) -> bool:
    """Whether those of the record's outputs that are here are the files that it names."""
    outputs = {results / name: value for name, value in record.get("outputs", {}).items()}
    return all(file_digest(path) == value for path, value in outputs.items() if path.exists())


def is_merged(record: Record) -> bool:
    """Whether git put it together from two branches, whose code was never run together."""
    return "code_hash" in record and record["code_hash"] != digest(record["code"])


def flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested sections as dotted keys."""
    found: dict[str, Any] = {}
    for key, value in values.items():
        nested = isinstance(value, Mapping)
        found |= flat(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return found


def hashes(job: Job, paths: Iterable[Path], made: Made) -> dict[str, str | None]:
    """By name within the results, so that the folder can move."""
    found: dict[str, str | None] = {}
    for path in paths:
        inside = path.is_relative_to(job.results)
        name = path.relative_to(job.results).as_posix() if inside else path.name
        while name in found:  # Files from elsewhere may share a name.
            name += "'"
        found[name] = file_digest(path) if path.exists() else made.get(path)
    return found


def recipe(job: Job, made: Made) -> Record:
    """All that the job's result depends on, as it is now."""
    trials = {"trials": f"{job.trials[0]} to {job.trials[-1]}"} if job.trials else {}
    steps = (job.step, merge_of(job.step)) if job.trials else (job.step,)
    code = code_digests([*(f"squintless._steps.{step}" for step in steps), *job.modules])
    # The report reads the other jobs' records, but only for how they were accepted.
    records = [path for path in job.inputs if path.parent == job.record.parent]
    inputs = hashes(job, (path for path in job.inputs if path not in records), made)
    if records:
        inputs["recipes"] = " and ".join(acceptances(map(read_record, records))) or "none accepted"
    return {
        "format_version": RECORD_VERSION,
        "config": flat(
            {
                "scale": job.settings["scale"],
                **job.configuration,
                "job": {**job.arguments, **trials},
            }
        ),
        "command": {step: job.commands.get(step) for step in steps},
        "code": code,
        "code_hash": digest(code),
        "inputs": inputs,
    }


def with_reads(job: Job, record: Record, reads: Mapping[str, str | None]) -> Record:
    """``record`` with the files, besides its inputs, that a user's code was seen to read."""
    inputs = {path.resolve() for path in job.inputs}
    others = {name: reads[name] for name in sorted(reads) if Path(name).resolve() not in inputs}
    return record | {"reads": others} if others else record


def write_record(job: Job, record: Record, made: Made) -> None:
    """Declare the job's outputs, as they are now, made as ``record`` says."""
    whole = record | {"outputs": hashes(job, job.outputs, made)}
    write_text(job.record, json.dumps(dict(sorted(whole.items())), indent=1) + "\n")


def totals(path: Path) -> dict[str, float]:
    """The exact sum of each variable's finite values, which shows what an edit has touched."""
    # Imported here to keep them out of Snakemake's start-up.
    import numpy as np

    from squintless._io.netcdf import read_dataset

    sums = {}
    for name, array in read_dataset(path).data_vars.items():
        if array.dtype.kind in "biufc":
            values = array.values.astype(np.complex128).ravel().view(np.float64)
            sums[str(name)] = math.fsum(values[np.isfinite(values)])
    return sums


def edits(job: Job, record: Record) -> Iterator[str]:
    """A line for each stored variable whose sum is not the recorded one."""
    for name, recorded in record.get("totals", {}).items():
        now = totals(job.results / name)
        for variable, total in recorded.items():
            if (change := now.get(variable, math.nan) - total) != 0:
                where = job.results / name
                yield f"{where}: {variable} was edited; its sum has moved by {change:+.6g}"
