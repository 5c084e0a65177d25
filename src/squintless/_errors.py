"""What the package raises and warns when the input, not the code, is at fault."""

import warnings


class SquintlessError(ValueError):
    """A mistake in a file, option or config value. The message names cause and remedy."""


class SquintlessWarning(UserWarning):
    """Something about the input that may make the result other than expected."""


def warn(*messages: str) -> None:
    """Issue each message as a `SquintlessWarning`."""
    for message in messages:
        warnings.warn(message, SquintlessWarning, stacklevel=4)
