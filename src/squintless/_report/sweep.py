"""The rate claims under every reading of what the paper leaves open."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import xarray as xr

from squintless._report.rate_claims import COMPENSATED, METHODS, RATE_CLAIMS, measure_rate_claim
from squintless._report.verdicts import (
    NOT_COMPARABLE,
    RANKED,
    REPRODUCED,
    SAME_DIRECTION,
    Part,
    weakest,
)

AXES = ("angle_range", "streams", "relative_bandwidth")
#: In how many of the readings a claim holds.
HOLDS_IN = ALL, MOST, SOME, NONE = "all", "most", "some", "none"
Reading = dict[str, Any]


def _swept_rates(name: str, sensitivity: xr.Dataset) -> xr.DataArray:
    figure = RATE_CLAIMS[name].figure
    return sensitivity[figure].rename({f"{figure}_scheme": "scheme"})


def _values(parts: list[Part]) -> list[float]:
    return [float(f"{part.estimate.value:.4g}") for part in parts]


def readings(name: str, sensitivity: xr.Dataset) -> Iterator[tuple[Reading, list[Part]]]:
    """Each with what was found there, and the measurements behind that."""
    rates = _swept_rates(name, sensitivity)
    axes = [*AXES, *(axis for axis in RATE_CLAIMS[name].open_axes if axis in rates.dims)]
    for values in product(*(rates[axis].values.tolist() for axis in axes)):
        reading = dict(zip(axes, values, strict=True))
        # A measurement names its array size, so that axis stays.
        there = rates.sel({k: [v] if k == "antennas" else v for k, v in reading.items()})
        for method in METHODS:
            parts = []
            with suppress(LookupError):
                parts = measure_rate_claim(name, there, method)
            verdict = weakest(parts) if parts else NOT_COMPARABLE
            found = {"method": method, "measured": _values(parts) or None, "verdict": verdict}
            yield {"snr_db": 0.0} | reading | found, parts


def holds_in(share: float) -> str:
    """A share of the readings as one word."""
    return ALL if share == 1 else MOST if share > 0.5 else SOME if share else NONE


def _on_the_same_points(name: str, sensitivity: xr.Dataset, figure: xr.Dataset) -> list[Part]:
    """The claim on its own figure, cut down to the sweep's points, if it has them all."""
    rates = _swept_rates(name, sensitivity)
    others = (*AXES, "trial", "scheme", "snr_db")
    points = {dim: rates[dim].values for dim in rates.dims if dim not in others}
    with suppress(LookupError):
        return measure_rate_claim(name, figure["spectral_efficiency"].sel(points), COMPENSATED)
    return []


def measurement_labels(name: str, parts: list[Part]) -> list[str]:
    """Those of a reading's parts, less an array size that is itself a reading."""
    is_open = "antennas" in RATE_CLAIMS[name].open_axes
    return [part.label.removesuffix(f", {part.point}" * is_open) for part in parts]


def sweep_fields(
    name: str, sensitivity: xr.Dataset, figure: xr.Dataset | None = None
) -> dict[str, Any]:
    """The claim under all readings, and the share of them in which it holds; see formats.md.

    The closest has the strongest verdict, and among those the smallest miss.
    """
    outcomes = list(readings(name, sensitivity))
    settings, judged = [each for each, _ in outcomes], [each for each in outcomes if each[1]]
    if not judged:
        return {"settings": settings, "range": None, "closest": None, "share_of_readings": None}
    verdicts, first = zip(
        *((each["verdict"], each["measured"][0]) for each, _ in judged), strict=True
    )
    closest, parts = min(
        judged, key=lambda found: (RANKED.index(found[0]["verdict"]), max(p.miss for p in found[1]))
    )
    share = verdicts.count(REPRODUCED) / len(verdicts)
    ours = _on_the_same_points(name, sensitivity, figure) if figure else []
    return {
        "holds_in": holds_in(share),
        "readings": len(verdicts),
        "share_of_readings": share,
        "share_same_direction": share + verdicts.count(SAME_DIRECTION) / len(verdicts),
        "settings": settings,
        "range": [min(first), max(first)],
        "closest": closest | {"found": "after the fact"},
        "swept": {"labels": measurement_labels(name, parts), "measured": _values(ours) or None},
    }
