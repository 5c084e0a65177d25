"""After an edit to the code alone, keep the stored results that today's code agrees with."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from squintless._io.digests import digest, file_digest
from squintless._pipeline.budget import needs_every_trial, next_batch
from squintless._pipeline.checks import Check, Findings, progress_bar, run_checks, trial_count
from squintless._pipeline.differences import Difference
from squintless._pipeline.execute import evidence, execute
from squintless._pipeline.lock import lock
from squintless._pipeline.marks import accepted, verified
from squintless._pipeline.records import Record, read_record, recipe, with_reads, write_record
from squintless._pipeline.refusals import Refusals
from squintless._pipeline.staleness import DRAWINGS, changed_code, examine, survey, with_dependants
from squintless._pipeline.upgrade import first_format_changes, rename_records
from squintless._steps.checking import in_scratch
from squintless._steps.job import Job

#: Ten times what a rehearsal has drifted by on another CPU, unless the step has a ``DRIFT``.
_REHEARSED = 3e-5


def accept(jobs: Sequence[Job], deadline: float = math.inf) -> Iterator[tuple[str, str]]:
    """Mark as current what agrees. Yields each outcome, and its job with what was found.

    Trials are recomputed until ``time.monotonic`` reaches ``deadline``. With none, all of them are,
    and the result is not provisional.
    """
    examine(jobs)  # A mistyped folder fails here, before the lock would create it.
    lock(jobs[0].results)
    rename_records(jobs)
    changes, (_, made) = examine(jobs), survey(jobs)
    redrawn = [job for job in jobs if any(changes.values()) and _is_redrawn(job)]
    unbuilt = [j for j in jobs if j not in redrawn and any(c.kind == "missing" for c in changes[j])]
    others = [job for job in jobs if job not in (*redrawn, *unbuilt)]
    for job in others:
        if read_record(job.record).get("format_version") == 1:
            changes[job] += first_format_changes(job)
    refused = [job for job in others if any(c.kind != "code" for c in changes[job])]
    blocked = with_dependants(jobs, [*refused, *unbuilt])
    # Taken before the checks, so that an edit in the meantime leaves the job stale.
    recipes = {job: recipe(job, made) for job in jobs}
    refusals = Refusals({job: changed_code(read_record(job.record), recipes[job]) for job in jobs})
    checks = {
        job: Check(job, _order(job, recipes[job], refusals.trials(job)), _besides_trials)
        for job in others
        if changes[job] and job not in blocked
    }
    _recompute(list(checks.values()), refusals, deadline)

    left: list[Job] = []
    for job in jobs:
        check, outcome = checks.get(job), "STALE"
        if job in unbuilt:
            outcome, text = "MISSING", changes[job][0].text
        elif job in refused:
            outcome, text = "REFUSED", "; ".join(c.text for c in changes[job])
        elif check and check.differences:
            outcome, text = "REFUSED", "; ".join(found.text for found in check.differences)
        elif job in with_dependants(jobs, left):
            text = "it is made from a result that is not current"
        elif check and not check.is_whole and (doubt := needs_every_trial(check, refusals)):
            outcome = "UNCHECKED"
            text = f"{doubt}, so it needs all {check.count} trials; {len(check.checked)} agree"
        else:
            if job in redrawn:
                execute(job)
                yield "REDRAWN", job.name
            elif check:
                found = verified(check) if deadline == math.inf else accepted(check)
                reads = check.record.get("reads", {}) | check.found.reads
                write_record(job, with_reads(job, recipes[job] | found, reads), made)
                how = found.get("accepted") or found.get("verified") or "the same bytes"
                yield "ACCEPTED", f"{job.name}: {how}"
            continue
        left.append(job)
        yield outcome, f"{job.name}: {text}"


def _recompute(checks: Sequence[Check], refusals: Refusals, deadline: float) -> None:
    total = sum(max(check.count, 1) for check in checks)
    with progress_bar(total, desc="accept", delay=10) as bar:
        for check in run_checks(lambda: next_batch(checks, refusals, deadline)):
            if check.differences:
                refusals.remember(check)
            else:
                refusals.forget(check)
            bar.update(sum(each.progress for each in checks) - bar.n)


def _order(job: Job, today: Record, disagreed: Sequence[int]) -> list[int]:
    """The trials that have disagreed, then the rest as the code's hash shuffles them."""
    rng = np.random.default_rng(int(digest([job.name, today["code"]]), 16))
    return list(dict.fromkeys([*disagreed, *rng.permutation(trial_count(job)).tolist()]))


def _is_redrawn(job: Job) -> bool:
    """The report says what was accepted. Another drawing may have nothing to compare with."""
    recorded = "outputs" in read_record(job.record)
    comparable = recorded and all(path.exists() for path in job.outputs)
    return job.step == "report" or (job.step in DRAWINGS and not comparable)


def _besides_trials(job: Job) -> Findings:
    """A drawing's bytes, or a network's rehearsal."""
    if job.step in DRAWINGS:
        return Findings(faults=[Difference(line) for line in _other_drawings(job)])
    step, found = job.module, Findings(evidence=evidence(job, {}))
    then, now = read_record(job.record).get("rehearsal", {}), found.evidence.get("rehearsal", {})
    found.faults += map(Difference, _other_rehearsal(then, now, getattr(step, "DRIFT", {})))
    if hasattr(step, "replay") and not then.keys() & now.keys():
        found.recomputed += step.replay(job)
    return found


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
