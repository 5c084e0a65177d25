"""A link that fails: the error that ends a run, or the mark that lets it go on."""

from typing import Any

import numpy as np

from squintless._errors import SquintlessError
from squintless._io.text import printable

#: A variable's value before a link is run, its units and its long name.
Blank = tuple[Any, str, str]

FAILURES: dict[str, Blank] = {
    "failed": (np.int64(0), "1", "1 if no design was made"),
    "failure": (np.array("", object), "1", "why not"),
}
_LONGEST_REASON = 400


def ending(
    error: SquintlessError, number: int, more: str = "", prefix: str = ""
) -> SquintlessError:
    """``error`` with the link's number, and the way past it."""
    space = "\n" if "\n" in str(error) else " "
    named = SquintlessError(
        f"{prefix}Link {number}{more}: {error}{space}With --keep-going, such a link is marked and "
        "the rest go on."
    )
    named.__cause__ = error
    return named


def marks(error: SquintlessError, prefix: str = "") -> dict[str, list[Any]]:
    """The values of `FAILURES` for one link. Of a user's traceback, the exception is kept."""
    reason, has_traceback, _ = str(error).partition("\n")
    if has_traceback and (cause := error.__cause__) is not None:
        reason = f"{reason.rstrip('.')} with {type(cause).__name__}: {cause}"
    return {"failed": [1], "failure": [printable(prefix + reason, _LONGEST_REASON)]}
