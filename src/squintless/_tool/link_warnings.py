"""Warnings about the links of a result."""

from collections.abc import Iterator
from itertools import combinations
from typing import Annotated

import numpy as np

from squintless._arrays import Index
from squintless._design.evaluate import Measures
from squintless._design.methods import METHODS
from squintless._io.link_angles import AZIMUTH
from squintless._io.record import Record
from squintless._options.table import DEFAULT_GHOST_PROBABILITY
from squintless._report.failures import failure_count
from squintless._report.measures import Measure
from squintless._tool.notices import name_links
from squintless._tool.summary import limits_named

#: A variable and an attribute that only the warnings need. A whole result has neither.
CLOSE_TARGETS, STREAMS_ASKED = "close_targets", "streams_asked"


def link_warnings(result: Record) -> Iterator[str]:
    """They follow from its result alone, so that a merge gives them too."""
    if count := failure_count(result):
        yield f"{count}. The variable failed marks them, and failure says why."
    if "scheme" in result:
        return
    supported, streams = result["supported_streams"], result.attrs["streams"]
    short = np.count_nonzero((supported > 0) & (supported < streams))
    if short and STREAMS_ASKED in result.attrs:
        yield (
            f"On {short:,} of {supported.size:,} links the channel supports fewer than "
            f"{streams} streams; the spare ones carry next to nothing."
        )
    if "target" in result:
        yield from _sensing_doubts(result)
    if "limits_met" in result:
        missed = ~np.isnan(result["spectral_efficiency"]) & (result["limits_met"] == 0)
        method = METHODS.get(result.attrs["method"])
        nearest = "is the nearest that was found" if method and method.optimises else "misses one"
        nearest = "misses one on the true channel" if "believed_rate" in result else nearest
        if missed.any():
            yield (
                f"The {limits_named(result.attrs)} are not met on "
                f"{name_links(result['link'][missed])}: the design there {nearest}, and limits_met "
                "is 0. Ease them, lower any floors on the targets' gains, or select more antennas."
            )


def _sensing_doubts(result: Record) -> Iterator[str]:
    """Where a receiver would not get the angle errors that the result states."""
    errors, links = result["angle_error_deg"], result["link"]
    if (blind := np.isinf(errors).any(axis=1)).any():
        yield (
            f"A target's angle_error_deg is infinite on {name_links(links[blind])}: the subarray "
            "cannot tell it from the other targets, or cannot see one of its angles."
        )
    if "ghost_probability" in result and "max_ghost_probability" not in result.attrs:
        chances = np.where(np.isfinite(errors), result["ghost_probability"], 0).max(axis=1)
        if (ghosts := chances > DEFAULT_GHOST_PROBABILITY).any():
            yield (
                f"On {name_links(links[ghosts])} a target is found on a ghost, in another "
                f"direction, up to {chances[ghosts].max():.0%} of the time. Add "
                f"--max-ghost-probability {DEFAULT_GHOST_PROBABILITY:g}, or receive with "
                "--echo-array all."
            )
    if (close := (pairs := result[CLOSE_TARGETS]) >= 0).any():
        which = "Two targets"
        if AZIMUTH not in result:
            first, second = [*combinations(result["target"], 2)][pair := pairs[close].min()]
            which, close = f"The targets at {first:g} and {second:g} degrees", pairs == pair
        yield (
            f"{which} are within a beamwidth on {name_links(links[close])}. If they share a range, "
            "their errors can be several times angle_error_deg. A wider subarray, or --echo-array "
            "all, tells them apart."
        )


def _first_close_pair(judged: Measures) -> Annotated[Index, "design"]:
    problem, errors = judged.problems[0], judged.angle_errors_deg()
    station, first = problem.downlink.station, np.full(len(errors), -1)
    lags = station.geometry.positions @ station.geometry.directions(station.targets).T
    lags = lags[None] if problem.echo.on_all_antennas else lags[judged.subarrays]
    for place, pair in enumerate(map(list, combinations(range(errors.shape[1]), 2))):
        distance, other = station.targets[pair, 2]
        is_near = np.ptp(np.diff(lags[..., pair]), axis=(1, 2)) < 1
        is_close = is_near & (distance == other) & np.isfinite(errors[:, pair]).all(axis=1)
        first[is_close & (first < 0)] = place
    return first


close_targets = Measure(
    "first pair of targets within a beamwidth; -1 if none", _first_close_pair, blank=np.int64(-1)
)
