"""The command of every rule."""

import atexit
import gc
import sys

from squintless._allocator import keep_freed_memory
from squintless._errors import SquintlessError
from squintless._pipeline.command import parse_job
from squintless._pipeline.execute import execute


def main() -> None:
    """Run one job. The log gets standard output; the terminal, which a full disk spares, errors."""
    # Collecting the libraries' objects, as they load and again at exit, is a fifth of a short job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    keep_freed_memory()
    try:
        execute(parse_job(sys.argv[1:]))
    except SquintlessError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
