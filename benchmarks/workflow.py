"""The whole workflow, from nothing. These take long, so they run only by name."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.race import PROJECT, Row


def _childrens_seconds() -> float:
    return os.times().children_user + os.times().children_system


def build(scale: str) -> Iterator[Row]:
    """On two cores, from an empty results folder and an empty kernel cache."""
    with TemporaryDirectory() as folder:
        line = [str(Path(sys.executable).with_name("snakemake")), "--cores=2"]
        line += ["--config", f"scale={scale}", f"results={Path(folder, 'results')}"]
        variables = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "kernels"))}
        start, used = perf_counter(), _childrens_seconds()
        done = subprocess.run(line, cwd=PROJECT, env=variables, capture_output=True, text=True)
        wall, used = perf_counter() - start, _childrens_seconds() - used
    if done.returncode:
        raise SystemExit(f"The workflow failed:\n{done.stderr[-2000:]}")
    yield (
        f"Scale `{scale}`: {wall:.0f} s",
        f"processor time: {used:.0f} s",
        f"{used / wall:.2f} cores",
    )
