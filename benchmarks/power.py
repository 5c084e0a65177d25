"""Designs under a limit on each amplifier, and the time of a sizing grid."""

from collections.abc import Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import squintless
from benchmarks import references
from benchmarks.race import PROJECT, Row, agree
from benchmarks.settings import run

#: No number was chosen on the drops of this seed.
_SEED, _LIMIT_DB = 2028, 0.5
_LIMITED: dict[str, Any] = {"max_antenna_power_db": _LIMIT_DB}
_TIMED = (
    "8 of 32",
    "8 of 32, floors",
    "8 of 32, a sector",
    "8 of 32, 4 users",
    "32 of 128",
    "32 of 128, floors",
    "32 of 128, partial wiring",
    "32 of 128, 4 delay lines",
    "32 of 128, 2 phase bits",
    "32 of 128, 4 users",
)
_design = partial(squintless.design, method="max-rate", normalize="none", threads=1)


def _convex() -> Iterator[Row]:
    made = squintless.simulate(antennas=8, receive_antennas=4, subcarriers=4, trials=6, seed=_SEED)
    for snr_db in (-20, 0):
        ours = _design(made, select=8, streams=3, snr_db=snr_db, **_LIMITED).spectral_efficiency
        theirs = [references.limited_optimum(h, _LIMIT_DB, snr_db) for h in made.channel.values]
        work = f"One user, 8 antennas and 8 chains at {snr_db} dB"
        yield work, "a convex solver", f"{(ours.values / theirs).min():.4f} at worst"


def _autograd(drops: int = 6) -> Iterator[Row]:
    for antennas, chains in ((32, 4), (8, 8)):
        sizes: dict[str, Any] = {"select": antennas, "rf_chains": chains, "users": 4, "snr_db": 10}
        made = squintless.simulate(
            antennas=antennas, receive_antennas=1, trials=4 * drops, seed=_SEED
        )
        free, ours = _design(made, **sizes), _design(made, **sizes | _LIMITED)
        channels = made.channel.values.reshape(drops, 4, -1, antennas).swapaxes(1, 2)
        starts = zip(channels, free.analog.values, free.baseband.values, strict=True)
        theirs = [references.limited_by_autograd(*start, _LIMIT_DB, 10) for start in starts]
        rates = ours.spectral_efficiency.values
        shares = f"{rates.mean() / np.mean(theirs):.4f}, {(rates / theirs).min():.4f} at worst"
        yield f"Four users, {antennas} antennas and {chains} chains", "autograd", shares


def _times(drops: int = 20) -> Iterator[Row]:
    for setting in _TIMED:
        for more in ({}, _LIMITED):
            run(setting, 0, 4, **more)  # This loads the kernels.
        free, ours = run(setting, _SEED, drops), run(setting, _SEED, drops, **_LIMITED)
        agree(ours.met.all(), f"a limit is missed in {setting}")
        share, times = ours.values.mean() / free.values.mean(), ours.seconds / free.seconds
        yield setting, "no limit", f"{share:.4f} of the rate, {times:.1f}x the time"


def amplifiers() -> Iterator[Row]:
    for rows in (_convex, _autograd, _times):
        yield from rows()


def sizing() -> Iterator[Row]:
    band: dict[str, Any] = {"carrier": "140GHz", "bandwidth": "14GHz", "distance_m": 30}
    made = squintless.simulate(antennas=128, receive_antennas=4, trials=20, seed=_SEED, **band)
    grid = "select=16,32,64,128 rf-chains=2,4,8 connection=full,partial phase-bits=3,continuous"
    start = perf_counter()
    result = squintless.compare(
        made,
        scheme="max-rate",
        vary=grid.split(),
        group_size=4,
        streams=2,
        power_dbm=23,
        amplifier_dbm=17,
        power_model=PROJECT / "examples/power_140ghz.yaml",
    )
    agree(result.mean_rate.notnull().all(), "a point was left out")
    work = f"{result.mean_rate.size} points on 20 links of 128 antennas"
    yield work, "", f"{perf_counter() - start:.0f} s"
