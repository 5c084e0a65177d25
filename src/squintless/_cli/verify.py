"""``squintless verify`` and ``squintless accept``."""

import math
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

import click

from squintless._extras import require
from squintless._resources import PACKAGE

if TYPE_CHECKING:
    from squintless._pipeline.staleness import Change
    from squintless._steps.job import Job

PUBLISHED_SCALE = "paper"
#: With the start, the last batches and the report, `accept` then stays under six minutes.
_ACCEPT_MINUTES = 5
_SUMMARIES = {
    "verify": "Check that today's code gives the stored results.",
    "accept": "After an edit, keep the stored results that still agree.",
}


def _on_results(command: Callable[..., None]) -> click.Command:
    for option in (
        click.option("--results", metavar="FOLDER", help="Where it is.  [default: results/SCALE]"),
        click.option("--config", "study", metavar="FILE", help="The overrides it was built with."),
        click.option("--scale", help=f"The scale to check.  [default: {PUBLISHED_SCALE}]"),
    ):
        command = option(command)
    return click.command(short_help=_SUMMARIES[command.__name__])(command)


def _jobs(scale: str | None, study: str | None, results: str | None) -> list["Job"]:
    """The study's jobs. In a checkout, its own code judges them, as it is what builds them."""
    context = click.get_current_context()
    require("workflow", f"squintless {context.info_name}")
    local = Path("src/squintless").absolute()
    if Path("Snakefile").exists() and (local / "_steps").is_dir() and not PACKAGE.samefile(local):
        given = {each.opts[0]: context.params[str(each.name)] for each in context.command.params}
        words = [
            flag if value is True else f"{flag}={value}"
            for flag, value in given.items()
            if value is not None and value is not False
        ]
        main = "from squintless._cli.main import main; main(prog_name='squintless')"
        again = [sys.executable, "-c", main, str(context.info_name), *words]
        variables = os.environ | {"PYTHONPATH": str(local.parent)}
        raise SystemExit(subprocess.run(again, env=variables, check=False).returncode)
    from squintless._pipeline.compatibility import check_snakemake

    check_snakemake()
    from squintless._config.overrides import read_overrides
    from squintless._pipeline.dag import load_jobs

    scale = scale or (study and read_overrides(study).get("scale")) or PUBLISHED_SCALE
    return load_jobs({"scale": scale, "study": study, "results": results})


def _shard_numbers(text: str | None) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)/(\d+)", text or "1/1")
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise click.BadParameter("write I/N with I from 1 to N, as in 2/4.", param_hint="--shard")
    return int(found[1]), int(found[2])


@_on_results
@click.option("--full", is_flag=True, help="Recompute every trial of every job but the training.")
@click.option("--shard", metavar="I/N", help="With --full: only part I of N, as in 2/4.")
@click.option("--only-accepted", is_flag=True, help="With --full: only the jobs marked accepted.")
def verify(
    scale: str | None,
    study: str | None,
    results: str | None,
    full: bool,
    shard: str | None,
    only_accepted: bool,
) -> None:
    """Check that the stored results are current, and recompute a sample. Exits 1 if not.

    With --full, the results that were only accepted lose that mark if they agree.
    """
    if (shard or only_accepted) and not full:
        raise click.UsageError("--shard and --only-accepted need --full.")
    numbers = _shard_numbers(shard)
    jobs = _jobs(scale, study, results)
    from squintless._pipeline import verify as verifying
    from squintless._pipeline.shards import Shard
    from squintless._pipeline.staleness import examine

    folder, changes, part = jobs[0].results, examine(jobs), Shard(*numbers) if full else None
    for line in verifying.stale_lines(changes):
        click.echo(f"STALE {line}")
    if stale := any(changes.values()):
        click.echo(f"{folder} is stale. {_cure(changes, full)}")
    chosen = verifying.comparable(changes)
    chosen = verifying.only_accepted(chosen) if only_accepted else chosen
    checks = verifying.recompute(chosen, changes, part)
    mismatches = [found.text for check in checks for found in check.differences]
    for line in mismatches:
        click.echo(f"MISMATCH {line}")
    for outcome, line in verifying.settle(chosen, changes, checks, part) if part else ():
        click.echo(f"{outcome} {line}")
    if mismatches:
        click.echo(f"{folder} does not reproduce: {len(mismatches)} mismatches.")
    if mismatches or stale:
        raise SystemExit(1)
    done, total = sum(len(check.checked) for check in checks), sum(c.count for c in checks)
    whole = full and not only_accepted and done == total
    found = f"all {total} trials agree" if whole else f"the {done} trials recomputed agree"
    verdict = "reproduces" if whole else "reproduces where it was checked"
    click.echo(f"{folder} {verdict}: its {len(jobs)} jobs are current, and {found}.")
    for line in verifying.provisional_lines(jobs):
        click.echo(line)


def _cure(changes: Mapping["Job", Sequence["Change"]], full: bool) -> str:
    from squintless._pipeline.staleness import MERGED

    found = [change for each in changes.values() for change in each]
    if any(change.text == MERGED for change in found):
        return "After a merge, run `squintless accept` and `git add` the results."
    missing = any(change.kind == "missing" for change in found)
    pull = ", or fetch what is missing with `dvc pull`" if missing else ""
    return (
        f"Rebuild it with `snakemake`{pull}; or, where only the code changed, try "
        f"`squintless accept{' --full' if full else ''}`."
    )


@_on_results
@click.option(
    "--minutes",
    type=click.FloatRange(0, 1e6),
    help=f"How long to recompute trials; each job gets at least 8.  [default: {_ACCEPT_MINUTES}]",
)
@click.option("--full", is_flag=True, help="Recompute every trial, so that nothing is provisional.")
def accept(
    scale: str | None, study: str | None, results: str | None, minutes: float | None, full: bool
) -> None:
    """After an edit to the code, mark as current the results that still agree.

    Exits 1 if any does not, if its config or its input data has changed, or if it is not built.
    """
    if full and minutes is not None:
        raise click.UsageError("--full takes as long as it needs. Leave out --minutes.")
    minutes = math.inf if full else _ACCEPT_MINUTES if minutes is None else minutes
    deadline = monotonic() + 60 * minutes
    jobs = _jobs(scale, study, results)
    from squintless._pipeline.accept import accept as accept_jobs

    outcomes = Counter[str]()
    for outcome, line in accept_jobs(jobs, deadline):
        click.echo(f"{outcome} {line}")
        outcomes[outcome] += 1
    folder = jobs[0].results
    if left := outcomes.total() - outcomes["ACCEPTED"] - outcomes["REDRAWN"]:
        click.echo(
            f"{outcomes['ACCEPTED']} jobs of {folder} were accepted, and {left} are still stale. "
            "Build them with `snakemake`."
        )
        if outcomes["UNCHECKED"]:
            click.echo("`squintless accept --full` may still keep those that are unchecked.")
        raise SystemExit(1)
    click.echo(f"{folder} is current: {outcomes['ACCEPTED']} jobs accepted.")
