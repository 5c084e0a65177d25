"""The command of every rule."""

import argparse
import atexit
import gc
import sys
from dataclasses import replace

from squintless._allocator import keep_freed_memory
from squintless._errors import SquintlessError
from squintless._pipeline.execute import execute
from squintless._steps.job import Job


def main() -> None:
    """Run one job. The log gets standard output; the terminal, which a full disk spares, errors."""
    parser = argparse.ArgumentParser("python -m squintless._steps")
    parser.add_argument("step")
    parser.add_argument("recipe")
    parser.add_argument("-i", "--inputs", nargs="*", default=[])
    parser.add_argument("-o", "--outputs", nargs="+", required=True)
    parser.add_argument("-t", "--threads", type=int, default=1)
    given = parser.parse_args()
    # Collecting the libraries' objects, as they load and again at exit, is a fifth of a short job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    keep_freed_memory()
    job = Job.of(given.step, given.recipe, given.inputs, given.outputs)
    try:
        execute(replace(job, threads=given.threads))
    except SquintlessError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
