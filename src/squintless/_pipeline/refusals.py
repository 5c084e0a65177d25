"""What disagreed at earlier tries, so that another sample cannot get a refused edit through."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import chain, zip_longest
from pathlib import Path

from squintless._errors import SquintlessError
from squintless._io.atomic import write_text
from squintless._io.digests import digest, file_digest
from squintless._pipeline.checks import Check
from squintless._pipeline.records import read_record
from squintless._pipeline.staleness import DRAWINGS
from squintless._steps.job import Job

_MOST_TRIALS = 32


@dataclass(frozen=True)
class Refusal:
    """One job's numerical refusal."""

    #: The hash of the stored result that disagreed, and the trials that did.
    result: str
    trials: list[int]
    #: The changed files that made the job stale.
    files: list[str]
    #: The jobs that were stale through those files too, each with a hash of its record then.
    suspects: dict[str, str]
    format_version: int = 1


class Refusals:
    """The refusals in a results folder. ``changed`` has the files that make each job stale."""

    def __init__(self, changed: Mapping[Job, Sequence[str]]) -> None:
        self._changed = changed
        self._records = {job: digest(read_record(job.record)) for job in changed}
        self._known = {job: found for job in changed if (found := _read(_path(job)))}

    def trials(self, job: Job) -> list[int]:
        """Those of the stored result that have disagreed."""
        known = self._known.get(job)
        return known.trials if known and known.result == _result(job) else []

    def cause_of_doubt(self, job: Job) -> str | None:
        """A job that was refused for an edit that also reaches this one."""
        for refused, known in self._known.items():
            suspected = known.suspects.get(job.name) == self._records[job]
            if suspected and refused is not job and set(known.files) & set(self._changed[job]):
                return refused.name
        return None

    def remember(self, check: Check) -> None:
        """Note a check that differs. Drawings are compared whole, and vouch for no number."""
        job, files = check.job, self._changed[check.job]
        if job.step in DRAWINGS:
            return
        worst = chain(*zip_longest(*(found.trials for found in check.differences)))
        trials = dict.fromkeys(t for t in (*worst, *self.trials(job)) if t is not None)
        suspects = {
            other.name: self._records[other]
            for other, theirs in self._changed.items()
            if set(theirs) & set(files)
        }
        self._known[job] = Refusal(_result(job), [*trials][:_MOST_TRIALS], [*files], suspects)
        with suppress(SquintlessError):  # Results that are read-only can still be verified.
            write_text(_path(job), json.dumps(asdict(self._known[job])) + "\n")

    def forget(self, check: Check) -> None:
        """Drop the job's refusal if the same result now agrees on the trials that did not."""
        known = self._known.get(check.job)
        if known and known.result == _result(check.job) and set(known.trials) <= check.checked:
            del self._known[check.job]
            _path(check.job).unlink(missing_ok=True)


def _path(job: Job) -> Path:
    return job.results / ".work" / "refused" / job.record.name


def _result(job: Job) -> str:
    return file_digest(job.outputs[-1]) if job.outputs[-1].exists() else ""


def _read(path: Path) -> Refusal | None:
    try:
        return Refusal(**json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
