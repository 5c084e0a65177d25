"""The reproduction check: are the results current, and does today's code give their numbers?"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from squintless._pipeline.checks import (
    WORKERS,
    Check,
    Findings,
    progress_bar,
    run_checks,
    trial_count,
)
from squintless._pipeline.differences import Difference
from squintless._pipeline.execute import execute
from squintless._pipeline.lock import lock
from squintless._pipeline.marks import MARKS, is_training, verified
from squintless._pipeline.records import edits, read_record, recipe, write_record
from squintless._pipeline.refusals import Refusals
from squintless._pipeline.shards import Shard
from squintless._pipeline.staleness import DRAWINGS, Change, changed_code, survey, with_dependants
from squintless._steps.checking import in_scratch
from squintless._steps.job import Job

Changes = Mapping[Job, list[Change]]


def stale_lines(changes: Changes) -> Iterator[str]:
    """A line for each stale job and why, then one for the jobs that read from them."""
    following = []
    for job in with_dependants(changes, (job for job in changes if changes[job])):
        if changes[job]:
            reasons = "; ".join(change.text for change in changes[job])
            yield f"{job.name} ({job.outputs[-1]}): {reasons}"
        else:
            following.append(job.name)
    if following:
        yield f"and what is made from those: {', '.join(following)}"


def comparable(changes: Changes) -> list[Job]:
    """The jobs that should give what is stored. One of another config need not."""
    kinds = {job: {change.kind for change in found} for job, found in changes.items()}
    skipped = with_dependants(changes, (job for job in kinds if kinds[job] & {"config", "missing"}))
    return [job for job in changes if job not in skipped]


def only_accepted(jobs: Iterable[Job]) -> list[Job]:
    """Those that carry the mark of ``accept``."""
    return [job for job in jobs if "accepted" in read_record(job.record)]


def provisional_lines(jobs: Iterable[Job]) -> Iterator[str]:
    """Name the jobs that are only accepted."""
    records = {job.name: read_record(job.record) for job in only_accepted(jobs)}
    if sampled := [name for name, record in records.items() if "rehearsal" not in record]:
        yield f"Only accepted, until `squintless verify --full`: {', '.join(sampled)}."
    if rehearsed := [name for name in records if name not in sampled]:
        yield f"Accepted on a rehearsal of the network: {', '.join(rehearsed)}."


def recompute(jobs: Sequence[Job], changes: Changes, shard: Shard | None) -> list[Check]:
    """Every trial in ``shard``. With none, the first, the last and any that disagreed before."""
    files = {job: changed_code(read_record(job.record), recipe(job, {})) for job in changes}
    refusals, checks = Refusals(files), []
    for place, job in enumerate(changes):
        count = trial_count(job) if job in jobs else 0
        ends = dict.fromkeys([0, count - 1, *refusals.trials(job)] if count else [])
        trials = shard.trials(count, place) if shard else list(ends)
        if job in jobs and trials is not None:
            checks.append(Check(job, trials, _besides_trials))
    shares = {check: max(len(check.waiting), 1) for check in checks}

    def next_batch() -> tuple[Check, int] | None:
        """All jobs advance together, so that the cost of each is known early."""
        unfinished = [check for check in checks if check.waiting or not check.started]
        if not unfinished:
            return None
        check = max(unfinished, key=lambda c: len(c.waiting) / shares[c] + (not c.started))
        return check, check.batch_size

    with progress_bar(sum(shares.values()), desc="verify", disable=not shard) as bar:
        for _ in run_checks(next_batch):
            if all(check.returned for check in checks):
                minutes = sum(check.seconds_left for check in checks) / WORKERS / 60
                bar.set_postfix_str(f"about {minutes:.0f} min left", refresh=False)
            bar.update(sum(check.progress for check in checks) - bar.n)
    for check in checks:
        if check.differences and all(change.kind == "code" for change in changes[check.job]):
            refusals.remember(check)
    return checks


def settle(
    jobs: Sequence[Job], changes: Changes, checks: Sequence[Check], shard: Shard
) -> Iterator[tuple[str, str]]:
    """After a full check of ``jobs``, lift the mark from what agrees and withdraw it from the rest.

    A job that is stale keeps its record: only ``accept`` makes one current.
    """
    stale = with_dependants(changes, (job for job in changes if changes[job]))
    marked = only_accepted(job for job in jobs if job not in stale)
    if not marked:
        return
    results, done = marked[0].results, {check.job: check for check in checks}
    differing = [job for job, check in done.items() if check.differences]
    lock(results, patience=60 if shard.count > 1 else 0)  # Shards may end together.
    shard.confirm(results, (job for job in marked if job not in differing))
    agreeing, (now, made) = shard.confirmed(results, marked), survey(changes)
    for job in (job for job in marked if not now[job]):
        record = {key: value for key, value in read_record(job.record).items() if key not in MARKS}
        if job in differing:
            write_record(job, record | {"withdrawn": done[job].differences[0].text}, made)
            yield "WITHDRAWN", f"{job.name}: it is stale again"
        elif job in agreeing and not is_training(job):
            found = verified(done.get(job) or Check(job, (), None))
            record.pop("machine", None)
            write_record(job, record | found, made)
            if "verified" in found:
                yield "VERIFIED", f"{job.name}: {found['verified']}"
    after, _ = survey(changes)
    if [job.step for job in after if after[job]] == ["report"] and not any(now.values()):
        execute(next(job for job in after if after[job]))


def _besides_trials(job: Job) -> Findings:
    lines = _redrawn(job) if job.step in DRAWINGS else edits(job, read_record(job.record))
    return Findings(faults=[Difference(line) for line in lines])


def _redrawn(job: Job) -> Iterator[str]:
    """Everything must draw, and the stored verdicts must follow from the stored data."""
    if not all(path.exists() for path in job.inputs):
        return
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
