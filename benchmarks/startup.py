"""The command's start-up: on a new machine, and from then on."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.race import PROJECT, Row, ms, race

_COMMAND = str(Path(sys.executable).with_name("squintless"))
_DESIGN = ["design", str(PROJECT / "examples" / "canyon_300ghz.npz"), "--layout=sionna"]
_DESIGN += ["--select=8", "--targets=-20,10,35", "--output=design.nc"]
_JOBS = {
    "The README's `design`": ["--group-size=4", "--plot=design.png"],
    "`design` with groups of 2, which compiles": ["--group-size=2"],
}


def _two_runs(options: list[str]) -> tuple[float, float]:
    """The seconds of a run with an empty kernel cache and of the next."""
    with TemporaryDirectory() as folder:
        variables = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "kernels"))}
        seconds = []
        for run in ("first", "second"):
            (place := Path(folder, run)).mkdir()
            start, line = perf_counter(), [_COMMAND, *_DESIGN, *options]
            subprocess.run(line, cwd=place, env=variables, check=True, capture_output=True)
            seconds.append(perf_counter() - start)
        return seconds[0], seconds[1]


def startup() -> Iterator[Row]:
    line = [_COMMAND, "--help"]
    (seconds,), _ = race(partial(subprocess.run, line, check=True, capture_output=True), rounds=6)
    yield "`squintless --help`", "", ms(seconds)
    for name, options in _JOBS.items():
        first, second = map(median, zip(*(_two_runs(options) for _ in range(3)), strict=True))
        outcome = f"{first / second:.2f}x its time"
        yield f"{name}, first run: {ms(first)}", f"second: {ms(second)}", outcome
