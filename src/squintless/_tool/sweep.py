"""The options that a comparison varies, and the grid of their values."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import product
from math import inf, prod
from typing import Any, TypeVar, get_args

import numpy as np

from squintless._design.power import CONTINUOUS
from squintless._errors import SquintlessError
from squintless._io.text import printable, suggestion
from squintless._io.units import parse_number, split_numbers
from squintless._options import checks
from squintless._options.given import Options
from squintless._options.option import Number, Whole, keyword
from squintless._options.table import OPTIONS
from squintless._report.swept import shown

_T = TypeVar("_T")
_FORM = "Write --vary OPTION=A,B, as in --vary rf-chains=2,4,8."
_MOST_POINTS = 10_000
#: A value for each varied option. Continuous phases have infinitely many bits.
Point = tuple[Any, ...]


@dataclass(frozen=True)
class Sweep:
    """Keywords and their values, in the order given. Without any, it has one point."""

    axes: dict[str, tuple[Any, ...]]
    #: A grid leaves an impossible point out, where a sweep of one option raises.
    is_grid: bool = False
    left_out: dict[Point, SquintlessError] = field(default_factory=dict)

    @property
    def points(self) -> list[Point]:
        """Those that are not left out. The last option changes fastest."""
        return [point for point in product(*self.axes.values()) if point not in self.left_out]

    def at(self, options: Options, point: Point) -> Options:
        """With these values in place of the options' own."""
        values = {n: None if v == inf else v for n, v in zip(self.axes, point, strict=True)}
        if values.get("delay_lines") == 0:
            values |= {"max_delay_ps": None, "delay_step_ps": None}
        return options.replace(**values)

    def each(self, settle: Callable[[Point], _T]) -> dict[Point, _T]:
        """By point, less those that fail."""
        settled, errors = {}, {}
        for point in self.points:
            try:
                settled[point] = settle(point)
            except SquintlessError as error:
                errors[point] = error
        self.leave_out(errors)
        return settled

    def leave_out(self, errors: Mapping[Point, SquintlessError]) -> None:
        """Or raise, unless it is a grid with other points. An error of them all names none."""
        self.left_out.update(errors)
        if errors and not (self.is_grid and self.points):
            point, first = next(iter(errors.items()))
            general = not self.points and len(set(map(str, errors.values()))) == 1
            with nullcontext() if general else self.naming(point):
                raise first

    @contextmanager
    def naming(self, point: Point) -> Iterator[None]:
        """Put the values before the message of an error."""
        try:
            yield
        except SquintlessError as error:
            if not self.axes:
                raise
            raise SquintlessError(f"{self.prefix(point)}{error}") from error

    def prefix(self, point: Point) -> str:
        """What an error at this point starts with."""
        pairs = zip(self.axes, point, strict=True)
        values = " ".join(f"{OPTIONS[name].flag} {shown(value)}" for name, value in pairs)
        return values and f"At {values} of --vary: "

    def place(self, point: Point) -> tuple[int, ...]:
        """Its index along each axis."""
        return tuple(axis.index(v) for axis, v in zip(self.axes.values(), point, strict=True))


def read_sweep(given: Any) -> Sweep:
    """From ``OPTION=A,B``, alone or in a list, or from ``{keyword: values}``."""
    if isinstance(given, tuple) and len(given) == 2 and not isinstance(given[1], str):
        given = dict([given]) if isinstance(given[0], str) else given
    if isinstance(given, Mapping):
        given = [*given.items()]
    items = [given] if isinstance(given, str) else [] if given is None else given
    axes: dict[str, tuple[Any, ...]] = {}
    for item in items:
        name, values = item.partition("=")[::2] if isinstance(item, str) else item
        if (name := keyword(str(name))) in axes:
            raise SquintlessError(f"--vary has {OPTIONS[name].flag} twice. List its values once.")
        axes[name] = _values(name, values)
    if (count := prod(map(len, axes.values()))) > _MOST_POINTS and len(axes) > 1:
        raise SquintlessError(f"--vary makes {count:,} points. Keep to {_MOST_POINTS:,}.")
    for name, values in axes.items():  # A value out of bounds is a mistake, even in a grid.
        alone = Sweep({name: values})
        for point in alone.points:
            with alone.naming(point):
                getattr(alone.at(Options({}), point), name)
    return Sweep(axes, is_grid=len(axes) > 1)


def _values(name: str, given: Any) -> tuple[Any, ...]:
    variable = {n: o for n, o in OPTIONS.items() if o.axis}
    if name not in variable:
        known = [option.flag[2:] for option in variable.values()]
        raise SquintlessError(
            f"--vary cannot vary '{printable(name)}'.{suggestion(name.replace('_', '-'), known)} "
            f"Choose from {', '.join(known)}. {_FORM}"
        )
    items: Iterable[Any] = (
        split_numbers(given) if isinstance(given, str) else np.array(given, object).flat
    )
    values = tuple(_value(name, item) for item in items)
    if not values or len(set(values)) < len(values):
        raise SquintlessError(f"Give --vary one value or more, which all differ. {_FORM}")
    return values


def _value(name: str, item: Any) -> Any:
    kind = OPTIONS[name].kind
    if not isinstance(kind, Number):
        return str(item).lower() if str(item).lower() in get_args(kind) else str(item)
    if name == "phase_bits" and str(item).lower() in (CONTINUOUS, "none", "inf"):
        return inf
    try:
        item = parse_number(item) if isinstance(item, str) else item
    except SquintlessError as error:
        raise SquintlessError(f"--vary: {error} {_FORM}") from None
    number = checks.number("--vary", item, -1e15, 1e15)
    return int(number) if isinstance(kind, Whole) and number.is_integer() else number
