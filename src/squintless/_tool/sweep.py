"""The option that a comparison varies, and its values."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from squintless._errors import SquintlessError
from squintless._io.text import printable, suggestion
from squintless._io.units import parse_number, split_numbers
from squintless._options import checks
from squintless._options.given import Options
from squintless._options.option import Number, Whole, keyword
from squintless._options.table import OPTIONS

_T = TypeVar("_T")
_FORM = "Write --vary OPTION=A,B, as in --vary rf-chains=2,4,8."


@dataclass(frozen=True)
class Sweep:
    """A keyword and its values, in the order given."""

    name: str
    values: tuple[Any, ...]

    def at(self, options: Options, value: Any) -> Options:
        """With this value in place of the option's own."""
        if self.name == "delay_lines" and not value:
            options = options.replace(max_delay_ps=None, delay_step_ps=None)
        return options.replace(**{self.name: value}) if self.name else options

    def each(self, settle: Callable[[Any], _T]) -> dict[Any, _T]:
        """By value. An error names its value, unless all values give that same error."""
        settled, errors = {}, {}
        for value in self.values:
            try:
                settled[value] = settle(value)
            except SquintlessError as error:
                errors[value] = error
        for value, first in errors.items():
            general = not settled and len(set(map(str, errors.values()))) == 1
            with nullcontext() if general else self.naming(value):
                raise first
        return settled

    @contextmanager
    def naming(self, value: Any) -> Iterator[None]:
        """Put the value before the message of an error."""
        try:
            yield
        except SquintlessError as error:
            if not self.name:
                raise
            raise SquintlessError(
                f"At {OPTIONS[self.name].flag} {value:g} of --vary: {error}"
            ) from error


#: One point, at the options as they are.
NO_SWEEP = Sweep("", (None,))


def read_sweep(given: Any) -> Sweep:
    """From ``OPTION=A,B``, alone or in a list, or from ``{keyword: values}``."""
    if given is None or (not isinstance(given, str) and not len(given)):
        return NO_SWEEP
    if isinstance(given, tuple) and len(given) == 2 and not isinstance(given[1], str):
        given = dict([given])
    if isinstance(given, Mapping):
        given = [*given.items()]
    items = [given] if isinstance(given, str) else given
    if len(items) > 1:
        raise SquintlessError(
            "--vary takes one option. Beside it, --snr-db may list several values."
        )
    name, values = items[0].partition("=")[::2] if isinstance(items[0], str) else items[0]
    name = keyword(str(name))
    variable = {n: o for n, o in OPTIONS.items() if isinstance(o.kind, Number) and o.kind.label}
    if name not in variable:
        known = [option.flag[2:] for option in variable.values()]
        raise SquintlessError(
            f"--vary cannot vary '{printable(name)}'.{suggestion(name.replace('_', '-'), known)} "
            f"Choose from {', '.join(known)}. {_FORM}"
        )
    if isinstance(values, str):
        try:
            values = [parse_number(item) for item in split_numbers(values)]
        except SquintlessError as error:
            raise SquintlessError(f"--vary: {error} {_FORM}") from None
    numbers = checks.numbers("--vary", values, -1e15, 1e15)
    if not numbers or len(set(numbers)) < len(numbers):
        raise SquintlessError(f"Give --vary one value or more, which all differ. {_FORM}")
    counts = isinstance(variable[name].kind, Whole)
    return Sweep(name, tuple(int(n) if counts and n == np.floor(n) else n for n in numbers))
