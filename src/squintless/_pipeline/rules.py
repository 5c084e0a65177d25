"""A study's jobs as Snakemake rules, and the start-up that tells it which are stale.

Snakemake judges by file times, which a clone or a pull makes arbitrary and which say nothing
about code. So every time is levelled at start-up, and a job whose recipe key has changed gets
one newer input.
"""

import json
import os
import shlex
import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from squintless._config.schema import Config
from squintless._errors import SquintlessError
from squintless._io.atomic import PARTIAL_PREFIX, write_text
from squintless._pipeline.job import Job
from squintless._pipeline.recipes import digest
from squintless._pipeline.records import read_record
from squintless._pipeline.study import Study, open_study

#: Too large to publish. It is rebuilt only when something made from it is stale.
_UNPUBLISHED = ("models/cnn.pt",)
_held_locks: list[FileLock] = []


@dataclass(frozen=True)
class Step:
    """One rule. The outputs of a ``temporary`` one go once they are merged."""

    name: str
    job: Job
    inputs: list[str]
    outputs: list[str]
    log: str
    command: str
    temporary: bool = False


def start(options: Mapping[str, Any], *, main_process: bool) -> tuple[list[str], list[Step]]:
    """The targets and rules for Snakemake's config. A mistake in it exits with status 2."""
    try:
        study = open_study(options)
        description = _description(study)
        plan = study.folder / ".work" / f"plan-{digest(description)}.json"
        if main_process:
            _lock(study.folder)
            write_text(plan, description)
            _level_times(study.folder)
    except SquintlessError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would wrap any exception, SystemExit too, in a traceback.
    paths = (path for job in study.jobs for path in job.outputs if path not in _UNPUBLISHED)
    steps = [step for job in study.jobs for step in _steps(study, job, plan)]
    return [str(study.folder / path) for path in paths], steps


def _description(study: Study) -> str:
    """The study as its jobs read it, so that an edit during a build cannot reach them."""
    return json.dumps(
        {
            "config": study.config.values(Config.model_fields),
            "jobs": {job.name: asdict(job) for job in study.jobs},
            "keys": study.keys,
        },
        default=str,
    )


def _lock(folder: Path) -> None:
    """Hold the folder until this process ends, however it ends."""
    lock = FileLock(folder / ".work" / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise SquintlessError(
            f"Another run is building {folder}. Wait for it to end, or name another folder "
            "with results=FOLDER."
        ) from None
    except OSError as error:
        raise SquintlessError(
            f"Cannot write in {folder}: {error.strerror}. Free some space or name another "
            "folder with results=FOLDER."
        ) from error
    _held_locks.append(lock)


def _sentinel(folder: Path) -> Path:
    return folder / ".work" / "newer"


def _level_times(folder: Path) -> None:
    for partial in folder.rglob(f"{PARTIAL_PREFIX}*"):
        partial.unlink()
    earlier = time.time() - 10  # Beyond any file system's resolution.
    for path in folder.rglob("*"):
        if path.is_file():
            os.utime(path, (earlier, earlier))
    # Snakemake disregards a newer input whose checksum it has seen before.
    write_text(_sentinel(folder), uuid.uuid4().hex)


def _steps(study: Study, job: Job, plan: Path) -> Iterator[Step]:
    folder, key = study.folder, study.keys[job.name]
    inputs, outputs = (
        [str(folder / path) for path in paths] for paths in (job.inputs, job.outputs)
    )
    stale = read_record(folder, job).get("key") != key and any(map(os.path.exists, outputs))
    newer = [str(_sentinel(folder))] if stale else []
    command = shlex.join(
        [sys.executable, "-m", "squintless._pipeline.execute", str(plan), job.name]
    )

    def step(name: str, inputs: list[str], outputs: list[str], *options: str) -> Step:
        log, line = str(folder / "logs" / f"{name}.log"), f"{command} {shlex.join(options)}"
        return Step(name, job, inputs, outputs, log, line, temporary=name != job.name)

    size = study.config.execution.trials_per_job
    if job.trials is None or job.trials <= size:
        yield step(job.name, inputs + newer, outputs)
        return
    parts = []
    for first in range(0, job.trials, size):
        stop = min(first + size, job.trials)
        # The key is in the name, so a part that a crash left behind is reused only if it fits.
        parts.append(str(folder / ".work" / f"{job.name}-{key}-{first}-{stop}.nc"))
        options = ("--part", str(first), str(stop), parts[-1])
        yield step(f"{job.name}_from_{first}", inputs, parts[-1:], *options)
    yield step(job.name, parts + newer, outputs, *(f"--merge={part}" for part in parts))
