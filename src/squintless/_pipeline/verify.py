"""The reproduction check: are the results current, and does today's code give their numbers?"""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from threadpoolctl import threadpool_limits

from squintless._errors import SquintlessError
from squintless._pipeline.records import Change, edits, read_record, survey, with_dependants
from squintless._steps.checking import Scrutiny, in_scratch
from squintless._steps.job import Job

#: The steps that only present stored data, in seconds.
DRAWINGS = ("plot", "plot_own", "tabulate", "claims", "report")
_MOST_WORKERS = 4


def examine(jobs: Sequence[Job]) -> dict[Job, list[Change]]:
    """What has changed for each job. The data must be here; drawings need only their records."""
    changes, _ = survey(jobs)
    for job, found in changes.items():
        for change in found:
            if change.kind == "missing" and job.step not in DRAWINGS:
                raise SquintlessError(
                    f"{change.text}. Fetch the published data with `dvc pull`, or build it with "
                    f"`make SCALE={job.settings['scale']}`."
                )
        if read_record(job.record):
            changes[job] = [change for change in found if change.kind != "missing"]
    return changes


def workers() -> ProcessPoolExecutor:
    """Quiet processes whose libraries use one thread each, as a rule's do."""
    count = min(os.cpu_count() or 1, _MOST_WORKERS)
    return ProcessPoolExecutor(count, get_context("spawn"), _start_worker)


def _start_worker() -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", TQDM_DISABLE="1")
    threadpool_limits(1)


def stale_lines(changes: dict[Job, list[Change]], stale: Iterable[Job]) -> Iterator[str]:
    """A line for each stale job and why, then one for the jobs that read from them."""
    following = []
    for job in with_dependants(changes, stale):
        if changes[job]:
            reasons = "; ".join(change.text for change in changes[job])
            yield f"{job.name} ({job.outputs[-1]}): {reasons}"
        else:
            following.append(job.name)
    if following:
        yield f"and what is made from those: {', '.join(following)}"


def mismatches(changes: dict[Job, list[Change]]) -> Iterator[str]:
    """A line for each stored variable that does not reproduce. Another config need not."""
    other = (job for job, found in changes.items() if any(c.kind == "config" for c in found))
    skipped = with_dependants(changes, other)
    with workers() as pool:
        for lines in pool.map(_mismatches, [job for job in changes if job not in skipped]):
            yield from lines


def _mismatches(job: Job) -> list[str]:
    try:
        if job.step in DRAWINGS:
            return list(_redrawn(job)) if all(path.exists() for path in job.inputs) else []
        checks = job.module.check(job, Scrutiny()) if hasattr(job.module, "check") else ()
        lines = [line for recomputed in checks for line in recomputed.differences()]
        return [*edits(job, read_record(job.record)), *lines]
    except SquintlessError as error:
        return [str(error)]


def _redrawn(job: Job) -> Iterator[str]:
    """Everything must draw, and the stored verdicts must follow from the stored data."""
    with in_scratch(job) as scratch:
        job.module.run(scratch)
        if job.step == "claims" and (path := job.outputs[0]).exists():
            stored = _outcomes(path)
            for name, outcome in _outcomes(scratch.outputs[0]).items():
                if stored.get(name) != outcome:
                    yield f"{path}: {name} is {stored.get(name)}, but the data give {outcome}"


def _outcomes(path: Path) -> dict[str, str]:
    claims = json.loads(path.read_bytes())
    return {name: f"{claim['measured']} ({claim['verdict']})" for name, claim in claims.items()}
