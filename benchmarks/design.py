"""``design`` on many links, beside the release."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.race import Row, agree, ms, race
from benchmarks.released import today_and_released

_LINKS, _BEFORE = 600, "46ae04e"
_SCRIPT = f"""
import warnings
import squintless

warnings.simplefilter("ignore")
made = squintless.simulate(trials={_LINKS})
one_antenna = squintless.simulate(trials={_LINKS}, receive_antennas=1)

def design(links, options):
    asked = dict(select=8, group_size=4, targets=[-20, 10, 35], threads=1) | options
    channels = one_antenna if "users" in options else made
    result = squintless.design(channels.isel(link=slice(links)), **asked)
    return {{name: result[name].values for name in result if name not in ("analog", "baseband")}}
"""


def many_links() -> Iterator[Row]:
    with today_and_released(_SCRIPT) as (today, release):
        runs = ((today, {}), (today, {"threads": 2}), (release, {}))
        contenders = (partial(code, "design", _LINKS, options) for code, options in runs)
        (one, two, old), (ours, shared, theirs) = race(*contenders, rounds=8)
    for name, values in theirs.items():
        agree(np.allclose(ours[name], values, rtol=1e-7, equal_nan=True), name)
        agree(np.array_equal(ours[name], shared[name], equal_nan=True), f"{name} on two threads")
    work = f"`design` on {_LINKS} links"
    yield f"{work}, one thread: {ms(one)}", f"release: {ms(old)}", f"{old / one:.1f}x faster"
    yield f"{work}, two threads: {ms(two)}", f"one thread: {ms(one)}", f"{one / two:.2f}x faster"


def common() -> Iterator[Row]:
    cases = {
        "`compensated`": (_LINKS, {}),
        "`max-rate`": (300, {"method": "max-rate"}),
        "Four one-antenna users": (400, {"users": 4}),
    }
    with today_and_released(_SCRIPT, _BEFORE) as codes:
        for name, (links, options) in cases.items():
            contenders = (partial(code, "design", links, options) for code in codes)
            (new, old), (ours, theirs) = race(*contenders, rounds=10)
            share = ours["spectral_efficiency"].mean() / theirs["spectral_efficiency"].mean()
            agree(share >= 0.999, f"{name} has {share:.4f} of the earlier rate")
            yield (
                f"{name}, 8 of 32: {1e3 * new / links:.2f} ms a link",
                f"{_BEFORE}: {1e3 * old / links:.2f} ms",
                f"{new / old:.2f}x its time, at {share:.4f} of its rate",
            )


def max_rate() -> Iterator[Row]:
    # With 600 links, the automatic search of the second case is the screened one.
    cases = {
        "K = 8": (150, {}),
        "K = 16, 4 RF chains": (30, {"select": 16, "rf_chains": 4, "search": "screened"}),
    }
    with today_and_released(_SCRIPT) as codes:
        for name, (links, options) in cases.items():
            asked = options | {"method": "max-rate"}
            for code in codes:
                code("design", 8, asked)
            contenders = (partial(code, "design", links, asked) for code in codes)
            (new, old), (ours, theirs) = race(*contenders, rounds=2)
            floors = codes[0]("design", links, options)["target_gain"]
            agree((ours["target_gain"] >= floors * (1 - 1e-9)).all(), "a floor is missed")
            share = ours["spectral_efficiency"].mean() / theirs["spectral_efficiency"].mean()
            agree(share >= 1 - 1e-4, f"max-rate has {share:.4f} of the release's rate")
            yield (
                f"`max-rate`, {name}: {ms(new / links)} a link",
                f"release: {ms(old / links)}",
                f"{old / new:.1f}x faster, at {share:.4f} of its rate",
            )
