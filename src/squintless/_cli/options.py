"""A command's parameters, from the options' declarations."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, get_args

import click

from squintless._errors import SquintlessError
from squintless._io.units import parse_number, split_numbers
from squintless._options.option import Number, Numbers, Option, Subject, Whole

FILE = click.Path(path_type=Path)
_Decorator = Callable[[Callable[..., None]], Callable[..., None]]


class Listed(click.Option):
    """An option that the help lists under its subject."""

    def __init__(self, *arguments: Any, subject: Subject, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.subject = subject


def option(subject: Subject, *names: str, **settings: Any) -> _Decorator:
    """``click.option``, listed under this subject."""
    return click.option(*names, cls=Listed, subject=subject, **settings)


def with_options(declared: Iterable[Option]) -> _Decorator:
    """Give a command all of these."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for each in reversed([*declared]):
            command = _declared(each)(command)
        return command

    return decorate


def _declared(declared: Option) -> _Decorator:
    """It parses what was typed. The value is checked where it is read, as one from Python is."""
    kind, flag = declared.kind, declared.flag
    settings: dict[str, Any] = {"metavar": declared.usage.partition(" ")[2] or None}
    if kind is bool and declared.default is None:
        flag, settings = f"{flag}/--no-{flag[2:]}", {"default": None}
    elif kind is bool:
        settings = {"is_flag": True}
    elif declared.default is not None:
        settings |= {"default": str(declared.default), "show_default": True}
    if isinstance(kind, Whole):
        settings["type"] = int
    elif isinstance(kind, Number):
        settings["callback"] = _numbers if isinstance(kind, Numbers) else _number
    elif kind is Path:
        settings["type"] = FILE
    elif get_args(kind):
        settings["type"] = click.Choice(get_args(kind), case_sensitive=False)
    settings |= {"multiple": kind is list, "required": declared.required}
    return option(declared.subject, flag, help=declared.help, **settings)


def _number(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    try:
        return None if text is None else parse_number(text)
    except SquintlessError as error:
        raise click.BadParameter(str(error)) from None


def _numbers(context: click.Context, given: click.Parameter, text: str | None) -> Any:
    """``A,B``; with semicolons between them, commas are decimal marks."""
    return None if text is None else [_number(context, given, each) for each in split_numbers(text)]
