"""What a rule's shell command runs: one job, one range of its trials, or their merge."""

import atexit
import gc
import json
import sys
import traceback
from dataclasses import replace
from pathlib import Path

import click

from squintless._config.schema import Config
from squintless._errors import SquintlessError
from squintless._pipeline.job import Job
from squintless._pipeline.records import record_path, write_record
from squintless._pipeline.study import call, prepare


@click.command()
@click.argument("plan", type=Path)
@click.argument("name")
@click.option("--threads", default=1)
@click.option("--part", type=(int, int, Path), help="First trial, end, and the file for them.")
@click.option("--merge", type=Path, multiple=True, help="A part to join, in order.")
def execute(
    plan: Path, name: str, threads: int, part: tuple[int, int, Path] | None, merge: tuple[Path, ...]
) -> None:
    """Run the job NAME of the study that PLAN describes."""
    study, folder = json.loads(plan.read_text(encoding="utf-8")), plan.parents[1]
    job = Job(**study["jobs"][name])
    run = replace(prepare(job, Config.model_validate(study["config"]), folder), threads=threads)
    if part:
        call(job.task, replace(run, trials=range(*part[:2]), outputs=part[2:]))
        return
    # Without its record, an output that a crash leaves in between counts as stale.
    record_path(folder, job).unlink(missing_ok=True)
    if merge:
        call("squintless._pipeline.tasks.merge:join", replace(run, inputs=merge))
    else:
        call(job.task, replace(run, trials=range(job.trials) if job.trials else None))
    write_record(folder, job, study["keys"][name])


if __name__ == "__main__":
    # Collecting the libraries' objects, as they load and again at exit, is a fifth of a short job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        execute()
    except Exception as error:
        # The log gets standard output; the terminal, which a full disk spares, gets the cause.
        reason = f"Error: {error}" if isinstance(error, SquintlessError) else traceback.format_exc()
        sys.exit(reason)
