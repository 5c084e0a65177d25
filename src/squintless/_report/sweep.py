"""The rate claims under every setting of the sensitivity sweep."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import xarray as xr

from squintless._report.rate_claims import RATE_CLAIMS, measure_rate_claim
from squintless._report.verdicts import NOT_COMPARABLE, VERDICTS, weakest

AXES = ("angle_range", "streams", "relative_bandwidth")


def _outcomes(name: str, sensitivity: xr.Dataset) -> Iterator[tuple[dict[str, Any], float]]:
    """Each setting with what was found there, and how far its worst measurement misses."""
    figure = RATE_CLAIMS[name][0]
    rates = sensitivity[figure].rename({f"{figure}_scheme": "scheme"})
    for values in product(*(sensitivity[axis].values.tolist() for axis in AXES)):
        setting = dict(zip(AXES, values, strict=True))
        try:
            parts = measure_rate_claim(name, rates.sel(setting))
        except LookupError:
            yield {**setting, "measured": None, "verdict": NOT_COMPARABLE}, 0.0
        else:
            measured = [float(f"{part.estimate.value:.4g}") for part in parts]
            miss = max(part.miss for part in parts)
            yield {**setting, "measured": measured, "verdict": weakest(parts)}, miss


def sweep_summary(name: str, sensitivity: xr.Dataset) -> dict[str, Any]:
    """The claim at all ``settings``, its first measurement's ``range``, and the ``closest`` one.

    The closest has the strongest verdict, and among those the smallest miss.
    """
    outcomes = list(_outcomes(name, sensitivity))
    settings = [setting for setting, _ in outcomes]
    first = [setting["measured"][0] for setting in settings if setting["measured"]]
    if not first:
        return {"settings": settings, "range": None, "closest": None}
    closest, _ = min(outcomes, key=lambda found: (VERDICTS.index(found[0]["verdict"]), found[1]))
    return {
        "settings": settings,
        "range": [min(first), max(first)],
        "closest": closest | {"found": "after the fact"},
    }


def directions_label(angle_range: str) -> str:
    """A value of the sweep's ``angle_range``, with its unit if it has one."""
    return angle_range if angle_range.startswith("sines") else f"{angle_range}°"
