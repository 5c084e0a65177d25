"""What a record says of a result that earlier code built: accepted, verified or withdrawn."""

from squintless._pipeline.checks import Check
from squintless._pipeline.machine import this_machine
from squintless._pipeline.records import Record
from squintless._pipeline.staleness import DRAWINGS
from squintless._steps.job import Job

MARKS = ("accepted", "verified", "withdrawn", "trials_checked")


def is_training(job: Job) -> bool:
    """Whether it trains a network, which no check repeats."""
    return hasattr(job.module, "replay")


def accepted(check: Check) -> Record:
    """What the record of a job that agrees gains, provisionally."""
    return _marked(check, "accepted", len(check.checked))


def verified(check: Check) -> Record:
    """What it gains once every trial has agreed, here or in shards."""
    return _marked(check, "verified" if _is_recomputable(check.job) else "accepted", check.count)


def _is_recomputable(job: Job) -> bool:
    """A training is not, nor are the choices of a CNN whose weights are absent."""
    return not is_training(job) and all(path.exists() for path in job.inputs)


def _marked(check: Check, mark: str, trials: int) -> Record:
    if check.job.step in DRAWINGS:
        return {}
    ways = [f"{trials} of {check.count} trials recomputed"] if check.count else []
    if "rehearsal" in check.record:
        ways.append("rehearsed")
    elif is_training(check.job):
        ways.append("training replayed")
    found = {mark: " and ".join(ways) or "recomputed", **check.found.evidence}
    if check.count:
        found["trials_checked"] = trials
    # Today's code has not run on any other machine. One that gives every bit again is as good as
    # the one that built the result.
    is_builder = check.record.get("machine") == this_machine()
    if is_builder or (_is_recomputable(check.job) and check.is_exact):
        found["machine"] = this_machine()
    return found
