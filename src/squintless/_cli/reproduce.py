"""``squintless reproduce``."""

import subprocess
import sys
from pathlib import Path

import click

from squintless._errors import SquintlessError
from squintless._extras import require
from squintless._resources import workflow_root


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
@click.argument("options", metavar="[-- SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
@click.option("--scale", help="smoke, quick or paper.  [default: quick]")
@click.option("--config", "study", type=Path, metavar="FILE", help="YAML of config overrides.")
def reproduce(
    folder: Path, options: tuple[str, ...], scale: str | None, study: Path | None
) -> None:
    """Run the packaged workflow in DIR; the results go to DIR/results/SCALE."""
    require("workflow", "squintless reproduce")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SquintlessError(f"Cannot create {folder}: {error.strerror}. Name another.") from error
    chosen = {"scale": scale, "study": study and study.resolve()}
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
