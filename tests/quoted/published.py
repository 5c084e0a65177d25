"""The published results, and the sums that quotations take of them. None uses squintless."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.special import stdtrit

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "results" / "paper"


def pulled(name):
    if not (RESULTS / "data").exists():
        pytest.skip("the published data are not pulled")
    return RESULTS / name


def read_json(name):
    return json.loads((RESULTS / name).read_text(encoding="utf-8"))


@cache
def stored(name):
    return xr.load_dataset(pulled(f"data/{name}.nc"))


def configuration(name):
    return json.loads(stored(name).configuration)


def trials(name):
    return stored(name).sizes["trial"]


def means(name, variable="spectral_efficiency"):
    return stored(name)[variable].astype(float).mean("trial")


def change(values, reference, **at):
    """The relative change from the label ``reference``, along the one dimension in ``at``."""
    (dimension,) = at
    return values.sel(at) / values.sel({dimension: reference}, drop=True) - 1


def half_interval(values):
    """Half the width of Student's 95% interval of the mean over trials."""
    count = values.sizes["trial"]
    return stdtrit(count - 1, 0.975) * values.std("trial", ddof=1) / np.sqrt(count)


def certified_gaps():
    data = stored("certified_gap")
    return (1 - data.selection_score / data.selection_bound).mean("trial")
