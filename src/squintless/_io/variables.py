"""Find the channel, the carrier and the bandwidth among whatever else a file holds."""

import math
from typing import Any

import numpy as np

from squintless._errors import SquintlessError
from squintless._io.stored import Contents, Stored
from squintless._io.text import printable, suggestion
from squintless._io.units import parse_frequency

CARRIER_NAMES = ("fc", "carrier_hz", "carrier", "carrier_frequency", "center_frequency")
BANDWIDTH_NAMES = ("bandwidth", "bandwidth_hz", "bw")
_MOST_LISTED = 20


def choose_channel(source: str, contents: Contents, variable: str | None) -> Stored:
    """The named variable, else ``H``, else the file's one channel-like array."""
    arrays = {array.name: array for array in contents.arrays}
    holds = f"It holds {_listing(contents.arrays)}."
    if variable is not None:
        chosen = arrays.get(variable.lstrip("/"))
        if chosen is None:
            raise SquintlessError(
                f"{source} has no variable {printable(variable)}.{suggestion(variable, arrays)} "
                f"{holds} Name one with --variable."
            )
    elif len(arrays) == 1:
        (chosen,) = arrays.values()
    elif "H" in arrays and arrays["H"].size != 1:
        chosen = arrays["H"]
    else:
        likely = _channel_like(contents.arrays)
        if len(likely) != 1:
            found = f"several arrays that could be the channel: {_listing(likely)}"
            raise SquintlessError(
                f"{source} has {found if likely else 'no array that looks like a channel'}. "
                f"{holds} Save the channel as a numeric array and name it with --variable."
            )
        (chosen,) = likely
    if not chosen.numeric:
        raise SquintlessError(
            f"Cannot read {chosen} in {source}. Save the channel as a plain numeric array, "
            "or name another with --variable."
        )
    return chosen


def _channel_like(arrays: list[Stored]) -> list[Stored]:
    """Complex matrices if there are any; else real matrices and complex vectors."""
    numeric = [array for array in arrays if array.numeric and array.size > 1]
    matrices = [array for array in numeric if sum(size > 1 for size in array.shape) > 1]
    strong = [a for a in matrices if a.is_complex or (len(a.shape) > 2 and a.shape[-1] == 2)]
    return strong or [array for array in numeric if array in matrices or array.is_complex]


def _listing(arrays: list[Stored]) -> str:
    largest = sorted(arrays, key=lambda array: (bool(array.numeric), -array.size))
    more = f" and {len(arrays) - _MOST_LISTED} more" if len(arrays) > _MOST_LISTED else ""
    return (", ".join(map(str, largest[:_MOST_LISTED])) or "nothing") + more


def find_frequency(contents: Contents, channel: Stored, names: tuple[str, ...]) -> float | None:
    """In hertz: an attribute or a one-element variable, the nearest to the channel first."""
    separator = "." if contents.matlab else "/"
    group = channel.name.rpartition(separator)[0]
    arrays = {array.name.lower(): array for array in contents.arrays if array.size == 1}
    for name in names:
        for attributes, key in (
            (channel.attributes, f"{group}{separator}{name}".lower()),
            (contents.attributes, name),
        ):
            for attribute, value in attributes.items():
                if str(attribute).lower() == name:
                    return _hertz(value, "")
            array = arrays.get(key)
            if array is not None and not array.refusal:
                value = array.numbers((slice(None),) * len(array.shape))
                return _hertz(value, str(array.attributes.get("units", "")))
    return None


def _hertz(stored: Any, units: str) -> float | None:
    values = np.ravel(stored)
    if values.size != 1:
        return None
    value = values.item()
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, float) and not math.isfinite(value):
        return None
    try:
        return parse_frequency(f"{value} {units if units.lower().endswith('hz') else ''}")
    except SquintlessError:
        return None
