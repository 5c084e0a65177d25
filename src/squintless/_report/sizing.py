"""Which points of a comparison are worth their watts. A result is a record or a Dataset."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from squintless._io.record import Record
from squintless._report.swept import flags_at, swept_dims

Mask = NDArray[np.bool_]
#: A rate within this share of a cheaper point's is no gain.
SAME_RATE = 1e-3


def admissible(result: Any) -> Mask:
    """By scheme and point: whether it ran, and met every limit on every link that has a signal."""
    live = ~np.isnan(np.asarray(result["spectral_efficiency"]))
    met = np.asarray(result["limits_met"]) == 1 if "limits_met" in result else live
    failed = np.asarray(result["failed"]).any(axis=0) if "failed" in result else False
    return np.asarray((met | ~live).all(axis=0) & live.any(axis=0) & ~np.asarray(failed))


def on_front(result: Any) -> Mask:
    """The admissible points that gain rate for their extra watts, and the most efficient."""
    rates, watts = (np.ravel(result[name]) for name in ("mean_rate", "mean_consumed_power_w"))
    allowed, highest = admissible(result), -np.inf
    front = np.zeros(allowed.shape, bool)
    for index in np.lexsort((-rates, watts)):
        if allowed.flat[index] and rates[index] > (1 + SAME_RATE) * highest:
            front.flat[index], highest = True, rates[index]
    if (best := most_efficient(result)) is not None:
        front[best] = True
    return front


def most_efficient(result: Any) -> tuple[int, ...] | None:
    """The indices of the admissible scheme and point with the most bits per joule."""
    values = np.where(allowed := admissible(result), result["mean_bits_per_joule"], -np.inf)
    return (
        tuple(map(int, np.unravel_index(values.argmax(), values.shape))) if allowed.any() else None
    )


def where_the_watts_go(result: Record, cell: tuple[int, ...] = ()) -> str:
    """The mean over the links, largest first. ``cell`` is a comparison's scheme and point."""
    by_part = np.moveaxis(
        result["part_power_w"], result.fields["part_power_w"].dims.index("part"), -1
    )
    watts = np.nanmean(np.moveaxis(by_part, 0, -2)[cell], axis=0)
    parts = (
        f"{result['part'][i]} {watts[i]:.3g}" for i in np.argsort(-watts, kind="stable") if watts[i]
    )
    return f"Of {watts.sum():.4g} W: {', '.join(parts)}."


def verdict(result: Record) -> Iterator[str]:
    """Sentences on the points that were left out, and on the most efficient one."""
    if "left_out" in result:
        reasons, dims = result["left_out"], result.fields["left_out"].dims
        for reason in filter(None, dict.fromkeys(reasons.flat)):
            first, *others = np.argwhere(reasons == reason)
            more = f" and {len(others)} more" if others else ""
            yield f"Left out, {flags_at(result, dims, first)}{more}: {reason}"
    if "mean_bits_per_joule" not in result:
        return
    if (best := most_efficient(result)) is None:
        yield "No point meets every limit on every link, so none is the most efficient."
        return
    point = flags_at(result, swept_dims(result.fields["mean_rate"].dims), best[1:])
    yield (
        f"Most efficient{' that meets every limit' if 'share_met' in result else ''}: "
        f"{result['scheme'][best[0]]}{point and ' at '}{point}, with "
        f"{result['mean_bits_per_joule'][best] / 1e9:.4g} Gbit/J and "
        f"{result['mean_rate'][best]:.4g} bit/s/Hz."
    )
    yield where_the_watts_go(result, best)
