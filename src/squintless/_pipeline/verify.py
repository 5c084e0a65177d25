"""The reproduction check: does today's code still give the stored numbers?"""

import json
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

from squintless._errors import SquintlessError
from squintless._io.netcdf import read_dataset
from squintless._pipeline.job import Job, Recomputed
from squintless._pipeline.records import read_record, totals
from squintless._pipeline.redraw import redraw
from squintless._pipeline.study import Study, call, prepare


def mismatches(study: Study) -> Iterator[str]:
    """A line for each stored variable that does not reproduce."""
    stored = [path for job in study.jobs for path in job.outputs if path.endswith(".nc")]
    missing = [path for path in stored if not (study.folder / path).exists()]
    if missing:
        raise SquintlessError(
            f"{study.folder / missing[0]} is missing. Fetch the published data with `dvc pull`, "
            f"or build it with `make SCALE={study.config.scale}`."
        )
    # Drawing takes as long as recomputing, so it gets a process of its own.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        drawing = pool.submit(_redraw_mismatches, study)
        for job in study.jobs:
            try:
                yield from _edited(study.folder, job)
                if job.check:
                    for recomputed in call(job.check, prepare(job, study.config, study.folder)):
                        yield from differences(recomputed)
            except SquintlessError as error:
                yield str(error)
        yield from drawing.result()


def stale_jobs(study: Study) -> list[str]:
    """The jobs whose recipe has changed since they ran, though their numbers may not have."""
    return [
        j.name for j in study.jobs if read_record(study.folder, j).get("key") != study.keys[j.name]
    ]


def differences(recomputed: Recomputed) -> Iterator[str]:
    """A line for each variable that is beyond its tolerance."""
    path, fresh = recomputed.path, recomputed.dataset
    try:
        stored = read_dataset(path).sel({name: fresh[name].values for name in fresh.indexes})
    except KeyError:
        yield f"{path}: its coordinates are not those of the configuration"
        return
    for name, values in fresh.data_vars.items():
        if name not in stored or stored[name].sizes != values.sizes:
            yield f"{path}: {name} is missing or has another shape"
        elif reason := _compare(stored[name].transpose(*values.dims), values, recomputed):
            yield f"{path}: {name} {reason}"


def _compare(stored: xr.DataArray, fresh: xr.DataArray, limits: Recomputed) -> str | None:
    old, new = stored.values, fresh.values
    if old.dtype.kind not in "biufc":
        return None if np.array_equal(old, new) else "holds other text"
    beyond = ~np.isclose(new, old, limits.relative, limits.absolute, equal_nan=True)
    if beyond.sum() <= limits.outliers * beyond.size:
        return None
    with np.errstate(all="ignore"):
        change = np.abs(new.astype(np.complex128) - old) / np.abs(old.astype(np.complex128))
    change = np.where(beyond, np.nan_to_num(change, nan=np.inf, posinf=np.inf), 0)
    worst = np.unravel_index(change.argmax(), old.shape)
    place = ", ".join(f"{d}={stored[d].values[i]}" for d, i in zip(stored.dims, worst, strict=True))
    return (
        f"differs in {beyond.sum()} of {beyond.size} recomputed values, by up to "
        f"{change[worst]:.2%} (tolerance {100 * limits.relative:g}%): stored {old[worst]:.6g}, "
        f"recomputed {new[worst]:.6g} at {place}"
    )


def _edited(folder: Path, job: Job) -> Iterator[str]:
    """Recomputing covers a few trials; the totals cover all of them."""
    recorded = read_record(folder, job).get("totals", {})
    for path in (path for path in job.outputs if path.endswith(".nc")):
        if path not in recorded:
            yield f"{folder / path}: no record of the job that made it"
            continue
        now = totals(folder / path)
        for name, total in recorded[path].items():
            if now.get(name) != total:
                change = now.get(name, math.nan) - total
                yield f"{folder / path}: {name} was edited; its sum has moved by {change:+.6g}"


def _redraw_mismatches(study: Study) -> list[str]:
    """Every figure must draw, and the stored verdicts must follow from the stored data."""
    with TemporaryDirectory() as scratch:
        try:
            redraw(study, Path(scratch))
        except SquintlessError as error:
            return [str(error)]
        stored, fresh = _outcomes(study.folder), _outcomes(Path(scratch))
    return [
        f"{study.folder / 'claims.json'}: {name} is {stored.get(name)}, but the data give {outcome}"
        for name, outcome in fresh.items()
        if stored.get(name) != outcome
    ]


def _outcomes(folder: Path) -> dict[str, str]:
    path = folder / "claims.json"
    claims = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return {name: f"{claim['measured']} ({claim['verdict']})" for name, claim in claims.items()}
