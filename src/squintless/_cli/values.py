"""Option types: numbers as people type them, and paths."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

import click

from squintless._errors import SquintlessError
from squintless._io.units import parse_number, split_numbers
from squintless._tool.options import AntennaOrder, ArrayOptions

FILE = click.Path(path_type=Path)


def _read(text: str) -> float:
    try:
        return parse_number(text)
    except SquintlessError as error:
        raise click.BadParameter(str(error)) from None


def number(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    """A callback for one finite number."""
    return None if text is None else _read(text)


def numbers(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    """A callback for ``A,B``; with semicolons between them, commas are decimal marks."""
    if text is None:
        return None
    return [_read(item) for item in split_numbers(text)]


def one_of(names: Any) -> Any:
    """A choice among the members of a ``Literal`` type, in any case."""
    return click.Choice(get_args(names), case_sensitive=False)


def array_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that describe the transmit array. `pop_array` collects them."""
    options = (
        click.option(
            "--array", metavar="RxC", help="Rows along z, columns along y.  [default: one row]"
        ),
        click.option(
            "--antenna-order", type=one_of(AntennaOrder), help="How a planar array is numbered."
        ),
        click.option(
            "--spacing", callback=number, metavar="D", help="In wavelengths.  [default: 0.5]"
        ),
        click.option("--positions", type=FILE, help="Any array: a table of x, y and z in metres."),
        click.option(
            "--polarizations", type=int, metavar="P", help="1 or 2 ports a position.  [default: 1]"
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


def pop_array(options: dict[str, Any]) -> ArrayOptions:
    """Take the array's options out of a command's."""
    return ArrayOptions(**{each.name: options.pop(each.name) for each in fields(ArrayOptions)})
