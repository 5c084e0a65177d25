"""Max-rate for several users, under ceilings and partly connected, beside the field's designs."""

import warnings
from collections.abc import Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
import xarray as xr

import squintless
from benchmarks import references
from benchmarks.race import Row, agree, ms, race

_SUBARRAYS = references.every_subarray(32, 8, 4)
_CONVEX_LINKS = 4


def _design(made: xr.Dataset, **options: Any) -> xr.Dataset:
    asked: dict[str, Any] = {"select": 8, "group_size": 4, "normalize": "none", "threads": 1}
    with warnings.catch_warnings(action="ignore"):
        return squintless.design(made, **asked | options)


def _timed(made: xr.Dataset, **options: Any) -> tuple[xr.Dataset, float, str]:
    """The result, its mean rate, and the time a link once the code is loaded."""
    _design(made.isel(link=slice(4)), **options)
    start = perf_counter()
    result = _design(made, **options)
    each = ms((perf_counter() - start) / made.sizes["link"])
    return result, float(result.spectral_efficiency.mean()), each


def _reference(drops: Any, snr_db: float) -> Any:
    return np.array([references.weighted_mmse(drop, _SUBARRAYS, snr_db).max() for drop in drops])


def users() -> Iterator[Row]:
    made = squintless.simulate(trials=4 * 40, receive_antennas=1)
    drops = made.channel.values.reshape(-1, 4, 16, 32).swapaxes(1, 2)
    for snr_db in (0, 10):
        contenders = (
            partial(_design, made, users=4, snr_db=snr_db),
            partial(_reference, drops, snr_db),
        )
        (ours, theirs), (result, expected) = race(*contenders, rounds=2)
        share = float(result.spectral_efficiency.mean() / expected.mean())
        agree(share > 0.99, f"the sum rate is {share:.4f} of the weighted MMSE's")
        yield (
            f"Four users at {snr_db} dB: {ms(ours / len(drops))} a drop",
            f"weighted MMSE on every subarray: {ms(theirs / len(drops))}",
            f"{theirs / ours:.1f}x faster, at {share:.4f} of its rate",
        )


def fairness() -> Iterator[Row]:
    made = squintless.simulate(trials=4 * 20, receive_antennas=1)
    drops = made.channel.values.reshape(-1, 4, 16, 32).swapaxes(1, 2)
    for snr_db in (0, 10, 30):
        balanced = np.array([references.balanced_rate(h, _SUBARRAYS, snr_db).max() for h in drops])
        asked, floor = partial(_design, made, users=4, snr_db=snr_db), float(np.median(balanced))
        contenders = asked, partial(asked, objective="max-min"), partial(asked, min_user_rate=floor)
        (plain, fair, floored), (_, even, held) = race(*contenders)
        shares, reachable = even.user_rate.values.min(axis=1) / balanced, balanced >= floor
        agree(shares.min() > 0.995, f"max-min has {shares.min():.4f} of SINR balancing's rate")
        agree(held.limits_met.values[reachable].all(), "a floor within reach is missed")
        yield (
            f"`max-min`, four users at {snr_db} dB: {fair / plain:.1f}x the sum's time",
            f"SINR balancing on every subarray: {balanced.mean():.2f} bit/s/Hz each",
            f"{shares.mean():.3f} of its rate, and at least {shares.min():.3f}",
        )
        gain = float((held.spectral_efficiency / even.spectral_efficiency)[reachable].min())
        yield (
            f"Floors at its median rate: {floored / plain:.1f}x the sum's time",
            f"it meets them on {reachable.mean():.0%} of drops",
            f"met on those and {held.limits_met.values[~reachable].mean():.0%} of the others; "
            f"at least {gain:.3f} of `max-min`'s sum",
        )


def ceilings() -> Iterator[Row]:
    made = squintless.simulate(trials=100)
    result, rate, each = _timed(made, avoid="35..50")
    ratios = result.frequency_hz.values / result.carrier_hz
    links = [
        (h[..., q], q) for h, q in zip(made.channel.values, result.antenna.values, strict=True)
    ]
    grid, dense = (
        partial(references.toward, angles_deg=np.linspace(35, 50, n), ratios=ratios)
        for n in (61, 1501)
    )
    for (_, q), precoder in zip(
        links, result.analog.values[:, None] @ result.baseband.values, strict=True
    ):
        gain = (abs(dense(q) @ precoder) ** 2).sum(axis=-1).mean(axis=0).max() / 3
        agree(gain < 10**-1.499, f"the sector reaches {10 * np.log10(gain):.2f} dB")
    simple = np.mean([references.projection(h, grid(q), 10**-1.5, 3, 0) for h, q in links])
    work = "35 to 50 degrees under -15 dB"
    yield (
        f"{work}: {rate:.2f} bit/s/Hz, {each} a link",
        f"projection on the same subarray: {simple:.2f}",
        f"{rate / simple:.2f}x its rate",
    )
    best = [references.convex_optimum(h, grid(q), 10**-1.5, 0) for h, q in links[:_CONVEX_LINKS]]
    share = (result.spectral_efficiency.values[:_CONVEX_LINKS] / best).min()
    agree(0.99 < share < 1.001, f"the rate is {share:.4f} of the convex optimum")
    yield (
        f"{work}, {_CONVEX_LINKS} links",
        "a convex solver on the same subarray",
        f"at least {share:.4f} of its rate",
    )
    for targets in ([-20, 10, 35], [35, 50, 65]):
        free = float(_design(made, targets=targets).spectral_efficiency.mean())
        result, rate, each = _timed(made, targets=targets, min_target_gain_db=0, max_sidelobe_db=-6)
        agree((result.target_gain >= 1).all(), "a floor is missed")
        yield (
            f"Sidelobes under -6 dB, floors of 0 dB at {', '.join(map(str, targets))} degrees: "
            f"{rate:.2f} bit/s/Hz, {each} a link",
            f"`compensated`, no limit: {free:.2f}",
            f"{rate / free:.3f} of its rate, met on {float(result.limits_met.mean()):.0%} of links",
        )


def wiring() -> Iterator[Row]:
    made = squintless.simulate(trials=200)
    _, rate, each = _timed(made, select=32, rf_chains=4, connection="partial")
    simple = np.mean([references.strongest_mode(h, 4, 3, 0) for h in made.channel.values])
    yield (
        f"Partly connected, K = 32, 4 RF chains: {rate:.2f} bit/s/Hz, {each} a link",
        f"strongest modes: {simple:.2f}",
        f"{rate / simple:.3f} of its rate",
    )
