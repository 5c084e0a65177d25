"""Option types: numbers as people type them, and paths."""

from pathlib import Path
from typing import Any, get_args

import click

from squintless._errors import SquintlessError
from squintless._io.units import parse_number, split_numbers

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
