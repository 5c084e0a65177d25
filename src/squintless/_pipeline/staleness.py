"""How each job's record and the present differ."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from squintless._errors import SquintlessError
from squintless._pipeline.command import is_plain
from squintless._pipeline.records import (
    RECORD_VERSION,
    Made,
    Record,
    hashes,
    is_merged,
    read_record,
    recipe,
)
from squintless._steps.job import Job
from squintless._tool.reads import changed_reads

#: Too large to publish. Where one is absent, its recorded hash stands in for it.
UNPUBLISHED = ("models/cnn.pt", "models/cnn_few_scenes.pt")
#: The steps that only present stored data, in seconds.
DRAWINGS = ("plot", "plot_own", "report_comparison", "tabulate", "claims", "report", "article")
MERGED = "its record was merged from two branches, which `squintless accept` resolves"


@dataclass(frozen=True)
class Change:
    """One way in which a job's record and the present differ. Only "code" can be accepted."""

    kind: Literal["code", "config", "data", "missing"]
    text: str


def config_changes(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[Change]:
    """Every key has a value, so one that comes or goes is the code's doing."""
    for key in {**then, **now}:
        if key not in then or key not in now:
            yield Change("code", f"{key} is {'new' if key in now else 'no longer read'}")
        elif then[key] != now[key]:
            yield Change("config", f"{key} changed from {then[key]} to {now[key]}")


def changed_code(record: Record, now: Record) -> list[str]:
    """The files that differ from the record's, or all of them if it cannot tell."""
    return _differing({} if is_merged(record) else record.get("code", {}), now["code"])


def _command_changes(record: Record, now: Record) -> Iterator[Change]:
    """A check calls the step, so it cannot vouch for whatever else a command does."""
    then = record.get("command", {})
    for step, command in now["command"].items():
        if command != then.get(step):
            if not all(map(is_plain, filter(None, (command, then.get(step))))):
                yield Change("config", "its rule's command changed beyond the step's arguments")
            elif then:
                yield Change("code", "its rule's command changed")
    for files in ("inputs", "outputs"):
        old, new = record.get(files, {}), now[files]
        if old.keys() == new.keys() and list(old) != list(new):
            yield Change("code", f"its {files} come in another order")


def _changes(job: Job, record: Record, made: Made) -> Iterator[Change]:
    for path in job.outputs:
        if not path.exists() and path not in (job.results / name for name in UNPUBLISHED):
            yield Change("missing", f"{path} {'is missing' if record else 'is still to build'}")
    if not record:
        if any(path.exists() for path in job.outputs):
            yield Change("data", f"it has no readable record in {job.record}")
        return
    now = recipe(job, made) | {"outputs": hashes(job, job.outputs, made)}
    if record["format_version"] < RECORD_VERSION:
        yield Change("code", "an earlier release built it")
    yield from _command_changes(record, now)
    if record["format_version"] == 1:
        return
    if "withdrawn" in record:
        yield Change("code", "it was accepted, but `verify --full` found that it differs")
    yield from config_changes(record["config"], now["config"])
    if is_merged(record):
        yield Change("code", MERGED)
    elif files := changed_code(record, now):
        more = f" and {len(files) - 3} more files" if len(files) > 3 else ""
        yield Change("code", f"the code changed in {', '.join(files[:3])}{more}")
    for name in _differing(record["inputs"], now["inputs"]):
        # Other records are an input only as far as they say how today's code was checked.
        of_records = Path(name).parts[0] == job.record.parent.name
        yield Change("code" if of_records else "data", f"its input {name} has changed")
    for name in changed_reads(record.get("reads", {})):
        yield Change("data", f"{name}, which your function reads, has changed")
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


def examine(jobs: Sequence[Job]) -> dict[Job, list[Change]]:
    """What has changed for each job, in a folder with data. Drawings need only their records."""
    changes, _ = survey(jobs)
    if not any(job.outputs[-1].exists() for job in jobs if job.step not in DRAWINGS):
        raise SquintlessError(
            f"{jobs[0].outputs[-1]} is missing. Fetch the published data with `dvc pull`, or "
            f"build it with `make SCALE={jobs[0].settings['scale']}`."
        )
    for job, found in changes.items():
        if job.step in DRAWINGS and read_record(job.record):
            changes[job] = [change for change in found if change.kind != "missing"]
    return changes


def with_dependants(jobs: Iterable[Job], some: Iterable[Job]) -> list[Job]:
    """``some``, and every job that reads from them, however indirectly."""
    found, chosen, files = [], set(some), set[Path]()
    for job in jobs:
        if job in chosen or files.intersection(job.inputs):
            found.append(job)
            files.update((*job.outputs, job.record))
    return found
