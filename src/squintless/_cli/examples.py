"""``squintless examples``."""

import shutil
from pathlib import Path

import click

from squintless._errors import SquintlessError
from squintless._resources import workflow_root


@click.command(short_help="Copy the example files into a folder.")
@click.argument("folder", metavar="[DIR]", type=Path, default="examples")
def examples(folder: Path) -> None:
    """Copy the example channels and the tutorial's code into DIR, by default ./examples.

    Files that are already there stay as they are.
    """
    for source in sorted(filter(Path.is_file, (workflow_root() / "examples").iterdir())):
        copy = folder / source.name
        if copy.exists():
            click.echo(f"Kept {click.format_filename(copy)}")
            continue
        try:
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
        except OSError as error:
            raise SquintlessError(f"Cannot write {copy}: {error.strerror}.") from error
        click.echo(f"Wrote {click.format_filename(copy)}")
