"""After an edit to the code alone, keep the stored results that today's code agrees with."""

import json
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from squintless._io.netcdf import read_dataset
from squintless._pipeline.digests import digest, file_digest
from squintless._pipeline.execute import evidence, execute
from squintless._pipeline.lock import lock
from squintless._pipeline.records import (
    RECORD_VERSION,
    Change,
    Record,
    config_changes,
    edits,
    flat,
    read_record,
    recipe,
    survey,
    with_dependants,
    write_record,
)
from squintless._pipeline.verify import DRAWINGS, examine, workers
from squintless._steps.checking import Scrutiny, in_scratch
from squintless._steps.job import Job

#: Ten times what a rehearsal has drifted by on another CPU, unless the step has a ``DRIFT``.
_REHEARSED = 3e-5
#: The records of format 1 that had other names.
_FORMERLY = {
    "trials_scenes": "scenes",
    "cnn_training_scenes": "seen_scenes",
    "learning_test_scenes": "unseen_scenes",
    "cnn_training_labels": "label_seen_scenes",
    "learning_test_labels": "label_unseen_scenes",
}


def accept(jobs: Sequence[Job]) -> Iterator[tuple[str, str]]:
    """Mark as current what agrees. Yields each outcome, and its job with what was found."""
    examine(jobs)  # A mistyped folder fails here, before the lock would create it.
    lock(jobs[0].results)
    for job in jobs:
        former = job.record.with_stem(_FORMERLY.get(job.name, job.name))
        if former.exists() and not job.record.exists():
            former.rename(job.record)
    changes, (_, made) = examine(jobs), survey(jobs)
    redrawn = [job for job in jobs if any(changes.values()) and _is_redrawn(job)]
    for job in jobs:
        if read_record(job.record).get("format_version") == 1 and job not in redrawn:
            changes[job] += _first_format_changes(job)
    refused = [j for j in jobs if j not in redrawn and any(c.kind != "code" for c in changes[j])]
    blocked = with_dependants(jobs, refused)
    tried = [job for job in jobs if changes[job] and job not in (*blocked, *redrawn)]
    # Taken before the checks, so that an edit in the meantime leaves the job stale.
    recipes = {job: recipe(job, made) for job in tried}
    with workers() as pool:
        trials = {job: pool.submit(_try, job, recipes[job]) for job in tried}
        for job in jobs:
            lines, found = trials[job].result() if job in trials else ([], {})
            if lines or job in refused:
                refused.append(job)
                yield "REFUSED", f"{job.name}: {'; '.join(lines or [c.text for c in changes[job]])}"
            elif job in with_dependants(jobs, refused):
                yield "STALE", f"{job.name}: it is made from a refused result"
            elif job in redrawn:
                execute(job)
                yield "REDRAWN", job.name
            elif job in trials:
                write_record(job, recipes[job] | found, made)
                yield "ACCEPTED", f"{job.name}: {found.get('accepted', 'the same bytes')}"


def _is_redrawn(job: Job) -> bool:
    """The report names what was accepted. Another drawing may have nothing to compare with."""
    recorded = read_record(job.record).get("format_version") == RECORD_VERSION
    comparable = recorded and all(path.exists() for path in job.outputs)
    return job.step == "report" or (job.step in DRAWINGS and not comparable)


def _first_format_changes(job: Job) -> Iterator[Change]:
    """A record of format 1 has the data's sums, and the data has its config."""
    yield from (Change("data", line) for line in edits(job, read_record(job.record)))
    for stored in (read_dataset(path) for path in job.outputs if path.suffix == ".nc"):
        then = json.loads(stored.attrs["configuration"]) | {"scale": stored.attrs["scale"]}
        now = job.configuration | {"scale": job.settings["scale"]}
        if job.trials:
            then["trials"], now["trials"] = stored.sizes["trial"], len(job.trials)
        yield from config_changes(flat(then), flat(now))


def _try(job: Job, today: Record) -> tuple[list[str], Record]:
    """What disagrees, and what the job's record gains if nothing does."""
    try:
        if job.step in DRAWINGS:
            return list(_other_drawings(job)), {}
        step, record = job.module, read_record(job.record)
        scrutiny = Scrutiny(int(digest([job.name, today["code"]]), 16))
        checks = [*step.check(job, scrutiny)] if hasattr(step, "check") else []
        found, ways = evidence(job, {}), ["recomputed"] if checks else []
        if job.trials:
            ways = [f"trials {', '.join(map(str, scrutiny.sample(len(job.trials))))} recomputed"]
        then, now = record.get("rehearsal", {}), found.get("rehearsal", {})
        lines = list(_other_rehearsal(then, now, getattr(step, "DRIFT", {})))
        if then.keys() & now.keys():
            ways.append("rehearsed")
        elif hasattr(step, "replay"):
            checks += step.replay(job)
            ways.append("training replayed")
        lines += [line for recomputed in checks for line in recomputed.differences()]
    except Exception as error:  # Whatever the edit broke, the other jobs are still worth a try.
        return [f"today's code fails with {type(error).__name__}: {error}"], {}
    return lines, found | {"accepted": " and ".join(ways)}


def _other_drawings(job: Job) -> Iterator[str]:
    with in_scratch(job) as scratch:
        job.module.run(scratch)
        for stored, fresh in zip(job.outputs, scratch.outputs, strict=True):
            if file_digest(stored) != file_digest(fresh):
                yield f"{stored} comes out differently"


def _other_rehearsal(then: Record, now: Record, drift: Mapping[str, float]) -> Iterator[str]:
    for name in sorted(then.keys() & now.keys()):
        old, new = np.array(then[name]), np.array(now[name])
        if old.shape != new.shape:
            yield f"the rehearsal's {name} has another length"
        elif (beyond := ~np.isclose(new, old, drift.get(name, _REHEARSED), 0)).any():
            first = beyond.argmax()
            yield f"the rehearsal's {name} is {new[first]:.7g} at {first}, not {old[first]:.7g}"
