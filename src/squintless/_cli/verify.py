"""``squintless verify`` and ``squintless accept``."""

import os
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from squintless._extras import require
from squintless._resources import PACKAGE

if TYPE_CHECKING:
    from squintless._steps.job import Job

PUBLISHED_SCALE = "paper"


def _on_results(command: Callable[..., None]) -> click.Command:
    for option in (
        click.option("--results", metavar="FOLDER", help="Where it is.  [default: results/SCALE]"),
        click.option("--config", "study", metavar="FILE", help="The overrides it was built with."),
        click.option("--scale", help=f"The scale to check.  [default: {PUBLISHED_SCALE}]"),
    ):
        command = option(command)
    return click.command()(command)


def _jobs(scale: str | None, study: str | None, results: str | None) -> list["Job"]:
    """The study's jobs. In a checkout, its own code judges them, as it is what builds them."""
    command = click.get_current_context().info_name
    require("workflow", f"squintless {command}")
    local = Path("src/squintless").absolute()
    if Path("Snakefile").exists() and (local / "_steps").is_dir() and not PACKAGE.samefile(local):
        given = {"--scale": scale, "--config": study, "--results": results}
        words = [f"{flag}={value}" for flag, value in given.items() if value]
        main = "from squintless._cli.main import main; main(prog_name='squintless')"
        again = [sys.executable, "-c", main, str(command), *words]
        variables = os.environ | {"PYTHONPATH": str(local.parent)}
        raise SystemExit(subprocess.run(again, env=variables, check=False).returncode)
    from squintless._config.overrides import read_overrides
    from squintless._pipeline.dag import load_jobs

    scale = scale or (study and read_overrides(study).get("scale")) or PUBLISHED_SCALE
    return load_jobs({"scale": scale, "study": study, "results": results})


@_on_results
def verify(scale: str | None, study: str | None, results: str | None) -> None:
    """Check that the stored results are current, and recompute a sample. Exits 1 if not."""
    jobs = _jobs(scale, study, results)
    from squintless._pipeline.verify import examine, mismatches, stale_lines

    changes, count = examine(jobs), 0
    stale = [job for job in jobs if changes[job]]
    for line in stale_lines(changes, stale):
        click.echo(f"STALE {line}")
    for line in mismatches(changes):
        click.echo(f"MISMATCH {line}")
        count += 1
    folder = jobs[0].results
    if count:
        click.echo(f"{folder} does not reproduce: {count} mismatches.")
    if stale:
        click.echo(
            f"{folder} is stale. Rebuild it with `snakemake`; or, where only the code changed, "
            "try `squintless accept`."
        )
    if count or stale:
        raise SystemExit(1)
    click.echo(f"{folder} reproduces: its {len(jobs)} jobs are current, and the samples agree.")


@_on_results
def accept(scale: str | None, study: str | None, results: str | None) -> None:
    """After an edit to the code, mark as current the results that still agree.

    Exits 1 if any does not, or if its config or its input data has changed.
    """
    jobs = _jobs(scale, study, results)
    from squintless._pipeline.accept import accept as accept_jobs

    outcomes = Counter[str]()
    for outcome, line in accept_jobs(jobs):
        click.echo(f"{outcome} {line}")
        outcomes[outcome] += 1
    folder = jobs[0].results
    if left := outcomes["REFUSED"] + outcomes["STALE"]:
        click.echo(f"{left} jobs of {folder} are still stale. Rebuild them with `snakemake`.")
        raise SystemExit(1)
    click.echo(f"{folder} is current: {outcomes['ACCEPTED']} jobs accepted.")
