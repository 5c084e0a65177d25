"""What a run says beside its result: warnings as plain lines, and a progress bar."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn, TextIO

from tqdm import tqdm

from squintless._arrays import Index
from squintless._errors import SquintlessWarning
from squintless._io.text import name_some

_QUIET_SECONDS = 2


def name_links(links: Annotated[Index, "link"]) -> str:
    """``link 3``, or ``links 0, 2 and 5 more``."""
    return name_some("link", links)


@contextmanager
def shown_warnings(stream: TextIO | None = None) -> Iterator[list[str]]:
    """Print each distinct warning as it comes, by default on standard error, and collect them."""
    seen: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.append(str(message))
            print(f"Warning: {message}", file=stream or sys.stderr, flush=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", SquintlessWarning)
        warnings.showwarning = show
        yield seen


def progress_bar(links: int, shown: bool, done: int = 0) -> "tqdm[NoReturn]":
    """A bar on standard error, which appears only once a run has taken a while."""
    return tqdm(
        total=links,
        initial=done,
        unit="link",
        disable=not shown,
        delay=_QUIET_SECONDS,
        mininterval=0.5,
    )
