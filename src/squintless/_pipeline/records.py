"""A job's record: the code, config and files that its outputs were made from."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from squintless._errors import SquintlessError
from squintless._io.atomic import write_text
from squintless._pipeline.digests import code_digests, file_digest
from squintless._steps.job import Job

RECORD_VERSION = 2
#: Too large to publish. Where one is absent, its recorded hash stands in for it.
UNPUBLISHED = ("models/cnn.pt", "models/cnn_few_scenes.pt")

Record = dict[str, Any]
#: The recorded hash of each file that earlier jobs made.
Made = Mapping[Path, str | None]


@dataclass(frozen=True)
class Change:
    """One way in which a job's record and the present differ."""

    kind: Literal["code", "config", "data", "missing"]
    text: str


def read_record(path: Path) -> Record:
    """Empty if it is missing or damaged, which makes the job stale."""
    try:
        record = dict(json.loads(path.read_bytes()))
        version = int(record["format_version"])
    except (OSError, ValueError, TypeError, KeyError):
        return {}
    if version > RECORD_VERSION:
        raise SquintlessError(f"{path} is from a later release. Upgrade squintless.")
    sections = ("config", "code", "inputs", "outputs") if version > 1 else ("totals",)
    return record if all(isinstance(record.get(key), dict) for key in sections) else {}


def flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested sections as dotted keys."""
    found: dict[str, Any] = {}
    for key, value in values.items():
        nested = isinstance(value, Mapping)
        found |= flat(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return found


def _hashes(job: Job, paths: Iterable[Path], made: Made) -> dict[str, str | None]:
    """By name within the results, so that the folder can move."""
    hashes: dict[str, str | None] = {}
    for path in paths:
        inside = path.is_relative_to(job.results)
        name = path.relative_to(job.results).as_posix() if inside else path.name
        while name in hashes:  # Files from elsewhere may share a name.
            name += "'"
        hashes[name] = file_digest(path) if path.exists() else made.get(path)
    return hashes


def recipe(job: Job, made: Made) -> Record:
    """All that the job's result depends on, as it is now."""
    trials = {"trials": f"{job.trials[0]} to {job.trials[-1]}"} if job.trials else {}
    modules = [f"squintless._steps.{step}" for step in (job.step, *["merge"] * bool(job.trials))]
    return {
        "format_version": RECORD_VERSION,
        "config": flat(
            {
                "scale": job.settings["scale"],
                **job.configuration,
                "job": {**job.arguments, **trials},
            }
        ),
        "code": code_digests([*modules, *job.modules]),
        "inputs": _hashes(job, job.inputs, made),
    }


def write_record(job: Job, record: Record, made: Made) -> None:
    """Declare the job's outputs, as they are now, made as ``record`` says."""
    outputs = {"outputs": _hashes(job, job.outputs, made)}
    write_text(job.record, json.dumps(record | outputs, indent=1) + "\n")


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


def config_changes(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[Change]:
    """Every key has a value, so one that comes or goes is the code's doing."""
    for key in {**then, **now}:
        if key not in then or key not in now:
            yield Change("code", f"{key} is {'new' if key in now else 'no longer read'}")
        elif then[key] != now[key]:
            yield Change("config", f"{key} changed from {then[key]} to {now[key]}")


def _changes(job: Job, record: Record, made: Made) -> Iterator[Change]:
    for path in job.outputs:
        if not path.exists() and path not in (job.results / name for name in UNPUBLISHED):
            yield Change("missing", f"{path} is missing")
    if not record:
        if any(path.exists() for path in job.outputs):
            yield Change("data", f"it has no readable record in {job.record}")
        return
    if record["format_version"] < RECORD_VERSION:
        yield Change("code", "an earlier release built it")
        return
    now = recipe(job, made) | {"outputs": _hashes(job, job.outputs, made)}
    yield from config_changes(record["config"], now["config"])
    if files := _differing(record["code"], now["code"]):
        more = f" and {len(files) - 3} more files" * (len(files) > 3)
        yield Change("code", f"the code changed in {', '.join(files[:3])}{more}")
    for name in _differing(record["inputs"], now["inputs"]):
        yield Change("data", f"its input {name} has changed")
    for name in _differing(record["outputs"], now["outputs"]):
        yield Change("data", f"{name} is not the file that it wrote")


def _differing(then: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    return [name for name in {**now, **then} if then.get(name, "") != now.get(name, "")]


def survey(jobs: Iterable[Job]) -> tuple[dict[Job, list[Change]], Made]:
    """What has changed for each job. A job comes after those that make its inputs."""
    changes = {}
    made: dict[Path, str | None] = {}
    for job in jobs:
        record = read_record(job.record)
        made |= {job.results / name: value for name, value in record.get("outputs", {}).items()}
        changes[job] = list(_changes(job, record, made))
    return changes, made


def with_dependants(jobs: Iterable[Job], some: Iterable[Job]) -> list[Job]:
    """``some``, and every job that reads from them, however indirectly."""
    found, chosen, files = [], set(some), set[Path]()
    for job in jobs:
        if job in chosen or files.intersection(job.inputs):
            found.append(job)
            files.update((*job.outputs, job.record))
    return found
