"""What the package raises and warns when the input, not the code, is at fault."""

import warnings
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack


class SquintlessError(ValueError):
    """A mistake in a file, option or config value. The message names cause and remedy."""


class SquintlessWarning(UserWarning):
    """Something about the input that may make the result other than expected."""


def warn(*messages: str) -> None:
    """Issue each message as a `SquintlessWarning`, from the line that called the package."""
    callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    within = takewhile(lambda name: name.startswith(("squintless.", "contextlib")), callers)
    level = 1 + len(list(within)) if messages else 1
    for message in messages:
        warnings.warn(message, SquintlessWarning, stacklevel=level)
