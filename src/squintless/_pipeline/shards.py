"""Split ``verify --full`` over machines. Each leaves a receipt for the jobs that agreed."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from squintless._io.atomic import write_text
from squintless._io.digests import digest
from squintless._pipeline.records import read_record
from squintless._steps.job import Job


@dataclass(frozen=True)
class Shard:
    """Part ``number`` of ``count``, from 1."""

    number: int = 1
    count: int = 1

    def trials(self, total: int, place: int) -> Sequence[int] | None:
        """Its share of the job at this place in the list, or None. A job of 0 is in one piece."""
        mine = range((self.number - 1 - place) % self.count, max(total, 1), self.count)
        return None if not mine else mine if total else ()

    def receipt(self, results: Path, number: int | None = None) -> Path:
        """Where this part, or another of the same split, says what agreed."""
        return results / ".work" / "verified" / f"{number or self.number}-of-{self.count}.json"

    def confirm(self, results: Path, agreeing: Iterable[Job]) -> None:
        """Write the receipt. It holds for each job as long as its record stays the same."""
        jobs = {job.name: digest(read_record(job.record)) for job in agreeing}
        write_text(self.receipt(results), json.dumps({"format_version": 1, "jobs": jobs}) + "\n")

    def confirmed(self, results: Path, jobs: Iterable[Job]) -> list[Job]:
        """The jobs that agreed in every part."""
        try:
            paths = (self.receipt(results, number + 1) for number in range(self.count))
            receipts = [dict(json.loads(path.read_bytes())["jobs"]) for path in paths]
        except (OSError, ValueError, TypeError, KeyError):
            return []
        records = {job: digest(read_record(job.record)) for job in jobs}
        return [job for job in records if all(r.get(job.name) == records[job] for r in receipts)]
