"""``squintless reproduce``."""

import subprocess
import sys
from pathlib import Path

import click

from squintless._errors import SquintlessError
from squintless._extras import require
from squintless._resources import workflow_root


@click.command(short_help="Run the paper's workflow, or a study of your own.")
@click.argument("folder", metavar="DIR", type=Path)
@click.argument("options", metavar="[-- SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
@click.option("--scale", help="smoke, quick or paper.  [default: quick]")
@click.option("--config", "study", type=Path, metavar="FILE", help="YAML of config overrides.")
@click.option("--init", is_flag=True, help="Only set DIR up as a git and DVC project of its own.")
@click.option("--remote", metavar="URL", help="Where that pushes to.  [default: DIR/dvc-store]")
def reproduce(
    folder: Path,
    options: tuple[str, ...],
    scale: str | None,
    study: Path | None,
    init: bool,
    remote: str | None,
) -> None:
    """Run the packaged workflow in DIR; the results go to DIR/results/SCALE."""
    require("workflow", "squintless reproduce")
    if (remote and not init) or (init and options):
        raise click.UsageError("--remote goes with --init, and Snakemake's options without it.")
    if study and (study := study.resolve()).is_relative_to(folder.resolve()):
        study = study.relative_to(folder.resolve())  # So that a clone's records are the same.
    elif study and init:
        raise SquintlessError(
            f"A project holds its own study. Move {study}, and the files that it names, into "
            f"{folder}."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SquintlessError(f"Cannot create {folder}: {error.strerror}. Name another.") from error
    if init:
        _set_up(folder, study, scale, remote)
        return
    chosen = {"scale": scale, "study": study}
    settings = [f"{key}={value}" for key, value in chosen.items() if value]
    given = list(options)
    # Snakemake keeps only the last --config, so ours joins the user's.
    flags = [index for index, word in enumerate(given) if word in ("--config", "-C")]
    if flags:
        given[flags[-1] + 1 : flags[-1] + 1] = settings
    elif settings:
        given += ["--config", *settings]
    snakefile = workflow_root() / "Snakefile"
    command = [
        sys.executable,
        "-m",
        "snakemake",
        f"--snakefile={snakefile}",
        f"--directory={folder}",
    ]
    raise SystemExit(subprocess.run([*command, *given], check=False).returncode)


def _set_up(folder: Path, study: Path | None, scale: str | None, remote: str | None) -> None:
    require("data", "squintless reproduce --init")
    from squintless._pipeline.project import set_up_project
    from squintless._tool.notices import shown_warnings

    if remote and ":" not in remote:
        remote = str(Path(remote).absolute())
    with shown_warnings():
        for line in set_up_project(folder, study, scale, remote):
            click.echo(line)
    click.echo(
        f"In {click.format_filename(folder)}, `dvc add` any large input, and run `dvc repro`, "
        "`dvc push`, `git add --all` and `git commit`."
    )
