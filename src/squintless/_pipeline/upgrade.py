"""Records of format 1, which hold one hash and the sums of the data."""

import json
from collections.abc import Iterable, Iterator

from squintless._io.netcdf import read_dataset
from squintless._pipeline.records import describes, edits, flat, read_record
from squintless._pipeline.staleness import Change, config_changes
from squintless._steps.job import Job

#: The records that had other names.
_FORMERLY = {
    "trials_scenes": "scenes",
    "cnn_training_scenes": "seen_scenes",
    "learning_test_scenes": "unseen_scenes",
    "cnn_training_labels": "label_seen_scenes",
    "learning_test_labels": "label_unseen_scenes",
}


def rename_records(jobs: Iterable[Job]) -> None:
    """Give each its present name, unless a later record there describes the same files."""
    for job in (job for job in jobs if job.name in _FORMERLY):
        former, present = job.record.with_stem(_FORMERLY[job.name]), read_record(job.record)
        if former.exists() and not (present and describes(present, job.results)):
            former.replace(job.record)


def first_format_changes(job: Job) -> Iterator[Change]:
    """The record has the data's sums, and the data has its config."""
    yield from (Change("data", line) for line in edits(job, read_record(job.record)))
    for stored in (read_dataset(path) for path in job.outputs if path.suffix == ".nc"):
        then = json.loads(stored.attrs["configuration"]) | {"scale": stored.attrs["scale"]}
        now = job.configuration | {"scale": job.settings["scale"]}
        if job.trials:
            then["trials"], now["trials"] = stored.sizes["trial"], len(job.trials)
        yield from config_changes(flat(then), flat(now))
