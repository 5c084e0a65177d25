"""How a mistake ends a run of Snakemake."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from squintless._errors import SquintlessError


@contextmanager
def mistakes_exit() -> Iterator[None]:
    """End with a message and status 2. Snakemake would wrap even SystemExit in a traceback."""
    try:
        yield
    except SquintlessError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)
