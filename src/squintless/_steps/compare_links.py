"""Run one of a study's comparisons on a range of its links."""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
import xarray as xr

from squintless._errors import SquintlessWarning
from squintless._experiments.conditioning import Conditioning, conditioning
from squintless._io.netcdf import read_dataset, write_netcdf
from squintless._steps.checking import Recomputed, Scrutiny, as_iterated
from squintless._steps.job import Job
from squintless._tool.compare import plan_comparison
from squintless._tool.notices import shown_warnings
from squintless._tool.request import read_request
from squintless._tool.resume import KeptRanges
from squintless._tool.run import Run
from squintless._tool.running import running


def _plan(job: Job, links: object) -> Run:
    given = job.arguments
    request = read_request(given["file"], given["options"] | {"links": links, "threads": 1})
    schemes = {name: (search, method) for name, search, method in given["scheme"]}
    return plan_comparison(request, schemes, given["vary"])


def run(job: Job) -> None:
    """Write what ``compare --links`` would. Warnings go to the log, and the merge shows them."""
    with shown_warnings(sys.stdout) as said:
        plan = partial(_plan, job, range(job.trials[0], job.trials[-1] + 1))
        kept = KeptRanges(job.outputs[0], said, print)
        with running(plan, is_part=True, progress=False, kept=kept) as result:
            if said:
                result.attrs["warnings"] = "\n".join(said)
            write_netcdf(result, job.outputs[0])


def check(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """The rates of these links."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SquintlessWarning)
        run = _plan(job, np.array(scrutiny.trials))
        with running(lambda: run, is_part=False, progress=False) as result:
            fresh = result.to_xarray()
    kinds = (conditioning(problem, scheme.method) for problem, scheme in run.schemes)
    loosest = max(kinds, key=get_args(Conditioning).index)
    # Another link may have cost a grid a point.
    has_rate = read_dataset(job.outputs[0])["mean_rate"].notnull()
    fresh["spectral_efficiency"] = fresh["spectral_efficiency"].where(has_rate.values)
    again = as_iterated(job.outputs[0], _rates(fresh, loosest), scrutiny)
    yield replace(again, partial=True, read=partial(_stored_rates, loosest))


def _rates(result: xr.Dataset, kind: Conditioning) -> xr.Dataset:
    rates = result[["spectral_efficiency"]].reset_coords(drop=True).drop_attrs()
    return rates.rename(link="trial").assign_coords(conditioning=kind)


def _stored_rates(kind: Conditioning, path: Path) -> xr.Dataset:
    return _rates(read_dataset(path), kind)
