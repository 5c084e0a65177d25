"""Show the library's warnings as plain lines on standard error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from squintless._errors import SquintlessWarning


@contextmanager
def shown_warnings() -> Iterator[list[str]]:
    """Print each distinct warning as it comes, and collect them in the yielded list."""
    seen: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.append(str(message))
            click.echo(f"Warning: {message}", err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", SquintlessWarning)
        warnings.showwarning = show
        yield seen
