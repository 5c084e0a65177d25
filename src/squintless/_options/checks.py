"""Checks of single option values, which the command and the API share."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np

from squintless._channel.array import Band
from squintless._errors import SquintlessError
from squintless._io.text import printable, suggestion
from squintless._io.units import format_frequency, parse_frequency


def whole(option: str, value: object, low: int = 1, high: float = math.inf) -> int:
    """``value`` as an integer within the bounds."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
    raise SquintlessError(f"{option} is {printable(value)}. Give a whole number {bounds}.")


def number(option: str, value: object, low: float, high: float) -> float:
    """``value`` as a float within the bounds."""
    if isinstance(value, Real) and low <= float(value) <= high:
        return float(value)
    raise SquintlessError(f"{option} has {printable(value)}. Give a number from {low} to {high}.")


def numbers(option: str, values: Any, low: float, high: float) -> tuple[float, ...]:
    """One number or several, each within the bounds."""
    listed: Iterable[object] = () if values is None else np.ravel(values).tolist()
    return tuple(number(option, value, low, high) for value in listed)


def flag(keyword: str, value: object) -> bool:
    """``value``, if it is true or false. Any text would count as true."""
    if isinstance(value, Integral | np.bool_) and value in (0, 1):
        return bool(value)
    raise SquintlessError(f"{keyword} is {printable(repr(value))}. Give True or False.")


def choice(option: str, value: object, names: Any) -> None:
    """Raise unless ``value`` is a member of the ``Literal`` type ``names``."""
    if value not in get_args(names):
        raise SquintlessError(
            f"Unknown {option} '{printable(value)}'.{suggestion(str(value), get_args(names))} "
            f"Choose from {', '.join(get_args(names))}."
        )


def hertz(option: str, value: float | str) -> float:
    """A frequency given as a number or as text such as ``300 GHz``."""
    try:
        return parse_frequency(value if isinstance(value, str) else f"{float(value)!r}")
    except (TypeError, SquintlessError) as error:
        raise SquintlessError(f"{option}: {error}") from None


def band(carrier_hz: float, bandwidth_hz: float, subcarriers: int) -> Band:
    """A band in which every frequency is positive."""
    if not (math.isfinite(carrier_hz) and 0 <= bandwidth_hz < 2 * carrier_hz):
        raise SquintlessError(
            f"A carrier of {format_frequency(carrier_hz)} cannot have a bandwidth of "
            f"{format_frequency(bandwidth_hz)}. Give --carrier and --bandwidth with their "
            "units, as in 300GHz and 30GHz."
        )
    return Band(carrier_hz, bandwidth_hz, subcarriers)


def band_doubts(chosen: Band) -> list[str]:
    """A warning if a frequency looks as if its unit was left off."""
    if chosen.carrier_hz >= 1e3 and not 0 < chosen.bandwidth_hz < 1e3:
        return []
    return [
        f"The carrier is {format_frequency(chosen.carrier_hz)} and the bandwidth "
        f"{format_frequency(chosen.bandwidth_hz)}. If a unit is missing, give --carrier and "
        "--bandwidth as in 300GHz and 30GHz."
    ]
