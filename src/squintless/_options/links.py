"""The links that a run is asked for."""

import re
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Index
from squintless._errors import SquintlessError
from squintless._io.text import counted, printable
from squintless._options import checks

_SPAN = re.compile(r"\s*(\d*)\s*:\s*(\d*)\s*")


def read_links(given: Any, total: int, noun: str = "link") -> Annotated[Index, "link"]:
    """Their numbers, rising, from ``A:B``, ``(A, B)``, a range, a slice or an array of numbers.

    As in a slice, an end may be left out, and B may lie past the last link.
    """
    if given is None:
        return np.arange(total)
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu" and (given >= 0).all():
        numbers, shown = np.unique(given[given < total]).astype(np.int64), "links"
    else:
        start, stop = _ends(given)
        start = checks.whole("The start of --links", start or 0, 0)
        shown = f"--links {start}:{'' if stop is None else stop}"
        stop = total if stop is None else checks.whole("The end of --links", stop, 0)
        numbers = np.arange(min(start, total), min(stop, total))
    if not len(numbers):
        raise SquintlessError(
            f"{shown} holds none of the {counted(total, noun)}, which are 0:{total}. A:B is A up "
            "to, but not including, B."
        )
    return numbers


def _ends(given: Any) -> tuple[Any, Any]:
    if isinstance(given, range | slice) and given.step in (None, 1):
        return given.start, given.stop
    if isinstance(given, tuple) and len(given) == 2:
        return given
    if isinstance(given, str) and (span := _SPAN.fullmatch(given)):
        return int(span[1] or 0), int(span[2]) if span[2] else None
    raise SquintlessError(
        f"--links is '{printable(given)}'. Write A:B for links A to B - 1, as in 0:100, or 7:8 for "
        "link 7 alone."
    )


def name_ranges(numbers: Annotated[Index, "link"], most: int = 10) -> str:
    """``0:10, 20:25``, as ``--links`` takes them."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    named = ", ".join(f"{run[0]}:{run[-1] + 1}" for run in runs[:most])
    return named + (f" and {len(runs) - most:,} more ranges" if len(runs) > most else "")
