"""``design`` on many links, beside the linear algebra that any design needs."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import squintless
from benchmarks.race import Row, race

_CASES = {
    "`compensated`": (600, {}),
    "`max-rate`": (300, {"method": "max-rate"}),
    "Four one-antenna users": (400, {"users": 4}),
}


def common() -> Iterator[Row]:
    for name, (links, options) in _CASES.items():
        made = squintless.simulate(trials=links, receive_antennas=1 if "users" in options else 16)
        asked = {"select": 8, "group_size": 4, "targets": [-20, 10, 35], "threads": 1} | options
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", squintless.SquintlessWarning)
            (ours, svd), (result, _) = race(
                partial(squintless.design, made, **asked),
                partial(np.linalg.svd, made.channel.values, full_matrices=False),
                rounds=6,
            )
        count = result.sizes["link"]
        yield (
            f"{name}, 8 of 32: {1e3 * ours / count:.2f} ms each",
            f"NumPy's SVD of the channels: {1e3 * svd / count:.2f} ms",
            f"{ours / svd:.2f}x its time",
        )
