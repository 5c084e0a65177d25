"""The rate claims under every setting of the sensitivity sweep."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import xarray as xr

from squintless._report.rate_claims import RATE_CLAIMS, measure_rate_claim
from squintless._report.verdicts import NOT_COMPARABLE, RANKED, Part, weakest

AXES = ("angle_range", "streams", "relative_bandwidth")


def _swept_rates(name: str, sensitivity: xr.Dataset) -> xr.DataArray:
    figure = RATE_CLAIMS[name][0]
    return sensitivity[figure].rename({f"{figure}_scheme": "scheme"})


def _values(parts: list[Part]) -> list[float]:
    return [float(f"{part.estimate.value:.4g}") for part in parts]


def _outcomes(name: str, rates: xr.DataArray) -> Iterator[tuple[dict[str, Any], list[Part]]]:
    """Each setting with what was found there, and the measurements behind that."""
    for values in product(*(rates[axis].values.tolist() for axis in AXES)):
        setting = dict(zip(AXES, values, strict=True))
        try:
            parts = measure_rate_claim(name, rates.sel(setting))
        except LookupError:
            yield {**setting, "measured": None, "verdict": NOT_COMPARABLE}, []
        else:
            yield {**setting, "measured": _values(parts), "verdict": weakest(parts)}, parts


def _on_the_same_points(name: str, rates: xr.DataArray, figure: xr.Dataset) -> list[float] | None:
    """The claim on its own figure, cut down to the sweep's points, if it has them all."""
    points = {d: rates[d].values for d in rates.dims if d not in (*AXES, "trial", "scheme")}
    with suppress(LookupError):
        return _values(measure_rate_claim(name, figure["spectral_efficiency"].sel(points)))
    return None


def sweep_fields(
    name: str, sensitivity: xr.Dataset, figure: xr.Dataset | None = None
) -> dict[str, Any]:
    """The claim at all ``settings``, its first measurement's ``range``, and the ``closest`` one.

    The closest has the strongest verdict, and among those the smallest miss. The sweep has fewer
    points than the claim's ``figure``, so ``swept`` has its own ``labels`` for the measurements,
    and the figure's values on just those points as ``measured``.
    """
    rates = _swept_rates(name, sensitivity)
    outcomes = list(_outcomes(name, rates))
    settings = [setting for setting, _ in outcomes]
    first = [setting["measured"][0] for setting in settings if setting["measured"]]
    if not first:
        return {"settings": settings, "range": None, "closest": None}
    closest, parts = min(
        (outcome for outcome in outcomes if outcome[1]),
        key=lambda found: (RANKED.index(found[0]["verdict"]), max(p.miss for p in found[1])),
    )
    return {
        "settings": settings,
        "range": [min(first), max(first)],
        "closest": closest | {"found": "after the fact"},
        "swept": {
            "labels": [part.label for part in parts],
            "measured": _on_the_same_points(name, rates, figure) if figure else None,
        },
    }


def directions_label(angle_range: str) -> str:
    """A value of the sweep's ``angle_range``, with its unit if it has one."""
    return angle_range if angle_range.startswith("sines") else f"{angle_range}°"
