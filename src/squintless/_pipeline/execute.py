"""Run a job, and record how its outputs were made."""

import io
from contextlib import redirect_stderr
from dataclasses import replace

from squintless._errors import SquintlessError
from squintless._pipeline.machine import this_machine
from squintless._pipeline.records import (
    MERGES,
    Record,
    read_record,
    recipe,
    totals,
    with_reads,
    write_record,
)
from squintless._steps.job import Job
from squintless._tool.reads import noted_reads


def execute(job: Job) -> None:
    """The recipe is taken first, so that an edit during a long job leaves it stale."""
    record = _merged(job) if job.step in MERGES else recipe(job, {})
    # Without its record, an output that a crash leaves in between counts as stale.
    job.record.unlink(missing_ok=True)
    with noted_reads() as reads:
        job.module.run(replace(job, code=record["code_hash"]))
    record = with_reads(job, record, reads)
    if hasattr(job.module, "check"):
        record["machine"] = this_machine()
    write_record(job, record | evidence(job, record), {})


def _merged(job: Job) -> Record:
    """The parts' common recipe, over all their trials."""
    records = [read_record(path) for path in job.inputs if path.suffix == ".json"]
    ranges = (record["config"]["job.trials"].split(" to ") for record in records)
    if [t for a, b in ranges for t in range(int(a), int(b) + 1)] != list(job.trials):
        raise SquintlessError(f"The parts of {job.name} are not its trials, in order.")
    machines = {record.pop("machine", None) for record in records}
    reads = {pair for record in records for pair in record.pop("reads", {}).items()}
    if len(dict(reads)) < len(reads):
        raise SquintlessError(f"A file that {job.name} reads changed meanwhile. Run again.")
    for record in records:
        record["config"]["job.trials"] = f"{job.trials[0]} to {job.trials[-1]}"
    first, *others = (
        {key: r[key] for key in r if key not in ("outputs", "totals")} for r in records
    )
    if any(other != first for other in others):
        raise SquintlessError(f"The code changed while {job.name} was computed. Run again.")
    if len(machines) == 1:
        first["machine"] = machines.pop()
    first = with_reads(job, first, dict(reads))
    sums = [] if others or job.step != "merge" else records[0]["totals"].values()
    return first | ({"totals": {f"data/{job.name}.nc": each for each in sums}} if sums else {})


def evidence(job: Job, record: Record) -> Record:
    """What later checks compare with: the sums of the data, and a training's rehearsal."""
    found: Record = {}
    if "totals" not in record and (stored := [p for p in job.outputs if p.suffix == ".nc"]):
        found["totals"] = {p.relative_to(job.results).as_posix(): totals(p) for p in stored}
    if hasattr(job.module, "rehearse"):
        with redirect_stderr(io.StringIO()):  # Its progress bars would pass for the training's.
            found["rehearsal"] = job.module.rehearse(job)
    return found
