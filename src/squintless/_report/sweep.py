"""The rate claims under every setting of the sensitivity sweep."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import xarray as xr

from squintless._report.rate_claims import RATE_CLAIMS, measure_rate_claim
from squintless._report.verdicts import NOT_COMPARABLE, weakest

AXES = ("angle_range", "streams", "relative_bandwidth")


def sweep_claim(name: str, sensitivity: xr.Dataset) -> Iterator[dict[str, Any]]:
    """Each setting, with the claim's verdict and measured values there."""
    figure = RATE_CLAIMS[name][0]
    rates = sensitivity[figure].rename({f"{figure}_scheme": "scheme"})
    for values in product(*(sensitivity[axis].values.tolist() for axis in AXES)):
        setting = dict(zip(AXES, values, strict=True))
        try:
            parts = measure_rate_claim(name, rates.sel(setting))
        except LookupError:
            yield {**setting, "measured": None, "verdict": NOT_COMPARABLE}
        else:
            measured = [float(f"{part.estimate.value:.4g}") for part in parts]
            yield {**setting, "measured": measured, "verdict": weakest(parts)}
