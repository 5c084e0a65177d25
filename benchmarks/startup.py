"""The command's start-up: on a new machine, and from then on."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import xarray as xr

from benchmarks.race import Row, agree, ms, race
from benchmarks.released import TODAY, environment, released

_COMMAND = str(Path(sys.executable).with_name("squintless"))
_DESIGN = ["design", str(TODAY / "examples" / "canyon_300ghz.npz"), "--layout=sionna"]
_DESIGN += ["--select=8", "--targets=-20,10,35", "--output=design.nc"]
_JOBS = {
    "The README's `design`": ["--group-size=4", "--plot=design.png"],
    "`design` with groups of 2, which compiles": ["--group-size=2"],
}


def _two_runs(checkout: Path, options: list[str]) -> tuple[float, float, xr.Dataset]:
    """The seconds of a run with an empty kernel cache and of the next, and the result."""
    with TemporaryDirectory() as folder:
        variables = environment(checkout) | {"NUMBA_CACHE_DIR": str(Path(folder, "kernels"))}
        seconds = []
        for run in ("first", "second"):
            (place := Path(folder, run)).mkdir()
            start, line = perf_counter(), [_COMMAND, *_DESIGN, *options]
            subprocess.run(line, cwd=place, env=variables, check=True, capture_output=True)
            seconds.append(perf_counter() - start)
        return seconds[0], seconds[1], xr.load_dataset(place / "design.nc", auto_complex=True)


def startup() -> Iterator[Row]:
    line = [_COMMAND, "--help"]
    (seconds,), _ = race(partial(subprocess.run, line, check=True, capture_output=True), rounds=6)
    yield "`squintless --help`", "", ms(seconds)
    for name, options in _JOBS.items():
        *ours, theirs = (_two_runs(code, options) for code in (TODAY, TODAY, TODAY, released()))
        for variable in ("antenna", "spectral_efficiency"):
            agree(np.allclose(ours[0][2][variable], theirs[2][variable], 1e-6), f"{variable}")
        first, second = median(run[0] for run in ours), median(run[1] for run in ours)
        outcome = f"{first / second:.2f}x its time; the release takes {theirs[0] / theirs[1]:.1f}x"
        yield f"{name}, first run: {ms(first)}", f"second: {ms(second)}", outcome
        outcome = f"{theirs[0] / first:.1f}x faster"
        yield f"{name}, first run: {ms(first)}", f"release: {ms(theirs[0])}", outcome
