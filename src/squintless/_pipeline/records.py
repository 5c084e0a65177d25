"""What is kept about each finished job: its recipe key and the totals of its data.

Records lie in ``recipes/``, which DVC tracks, so a fresh clone knows what is up to date.
"""

import json
import math
from pathlib import Path
from typing import Any

from squintless._io.atomic import write_text
from squintless._io.version import FORMAT_VERSION
from squintless._pipeline.job import Job


def record_path(folder: Path, job: Job) -> Path:
    """Where the job's record lies."""
    return folder / "recipes" / f"{job.name}.json"


def read_record(folder: Path, job: Job) -> dict[str, Any]:
    """The job's record; empty if it is missing or damaged, which makes the job stale."""
    try:
        return dict(json.loads(record_path(folder, job).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def write_record(folder: Path, job: Job, key: str) -> None:
    """Declare the job's outputs made by the recipe ``key``."""
    sums = {path: totals(folder / path) for path in job.outputs if path.endswith(".nc")}
    record = {"format_version": FORMAT_VERSION, "key": key, "totals": sums}
    write_text(record_path(folder, job), json.dumps(record, indent=1) + "\n")


def totals(path: Path) -> dict[str, float]:
    """The exact sum of each variable's finite values, which shows an edit in any trial."""
    # Imported here to keep them out of Snakemake's start-up.
    import numpy as np

    from squintless._io.netcdf import read_dataset

    sums = {}
    for name, array in read_dataset(path).data_vars.items():
        if array.dtype.kind in "biufc":
            values = array.values.astype(np.complex128).ravel().view(np.float64)
            sums[str(name)] = math.fsum(values[np.isfinite(values)])
    return sums
