"""What the package raises and warns when the input, not the code, is at fault."""


class SquintlessError(ValueError):
    """A mistake in a file, option or config value. The message names cause and remedy."""


class SquintlessWarning(UserWarning):
    """Something about the input that may make the result other than expected."""
