"""The constraints on sensing beside convex solvers."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import squintless
from benchmarks import references
from benchmarks.race import Row, agree, ms, race

_TARGETS, _CEILING_DEG, _ECHO_SNR_DB = np.array([-20.0, 10, 35]), 0.3, -30
_SUBARRAYS = references.every_subarray(32, 8, 4)
_SOLVED_LINKS = 8


def _design(made: Any, **options: Any) -> Any:
    sizes = {"select": 8, "group_size": 4, "targets": _TARGETS, "normalize": "none", "threads": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return squintless.design(made, **sizes, ambiguity=False, **options)


def accuracy() -> Iterator[Row]:
    made, asked = squintless.simulate(trials=24), {"echo_snr_db": _ECHO_SNR_DB}
    (held, plain), (result, _) = race(
        partial(_design, made, max_angle_error_deg=_CEILING_DEG, max_ghost_probability=1, **asked),
        partial(_design, made, method="max-rate", **asked),
        rounds=6,
    )
    agree((result.angle_error_deg <= _CEILING_DEG).all(), "a ceiling is missed")
    least = 1 / (2 * 256 * 10 ** (_ECHO_SNR_DB / 10) * np.deg2rad(_CEILING_DEG) ** 2)
    ratios, shares = result.frequency_hz.values / result.carrier_hz, []
    for number, channel in enumerate(made.channel.values[:_SOLVED_LINKS]):
        optimum = partial(references.accurate_optimum, channel, targets_deg=_TARGETS, ratios=ratios)
        best = optimum(result.antenna.values[number], least_information=least)
        for antennas in _SUBARRAYS:
            # A subarray cannot pass its rate without the ceiling, which spares most of the solving.
            if references.water_filling(channel[..., antennas], 8, 0) > best:
                best = max(best, optimum(antennas, least_information=least))
        shares.append(result.spectral_efficiency.values[number] / best)
    agree(max(shares) < 1 + 1e-3, "the design passes the optimum")
    yield (
        f"A ceiling of {_CEILING_DEG} degrees: {ms(held / 24)} a link, "
        f"{held / plain:.1f}x plain `max-rate`",
        f"CVXPY on every subarray, {_SOLVED_LINKS} links",
        f"{np.mean(shares):.4f} of its rate, and {min(shares):.4f} at least",
    )


def every_subcarrier() -> Iterator[Row]:
    for receive in (1, 16):
        made = squintless.simulate(trials=24, receive_antennas=receive)
        asked = {"streams": 1, "min_target_gain_db": 0, "method": "max-rate"}
        (each, mean), results = race(
            partial(_design, made, every_subcarrier=True, **asked), partial(_design, made, **asked)
        )
        agree((results[0].subcarrier_gain >= 1).all(), "a floor is missed")
        ours, on_the_mean = (result.spectral_efficiency.values for result in results)
        ratios = results[0].frequency_hz.values / results[0].carrier_hz
        bounds = [
            max(
                references.relaxed_floors(h[..., q], references.toward(q, _TARGETS, ratios), 1)
                for q in _SUBARRAYS
            )
            for h in made.channel.values
        ]
        agree((ours < np.array(bounds) * (1 + 1e-6)).all(), "the design passes the relaxation")
        yield (
            f"0 dB on every subcarrier, {receive} receiving: {each / mean:.1f}x the time",
            "floors on the mean, and the semidefinite relaxation on every subarray, 24 links",
            f"{ours.mean() / on_the_mean.mean():.4f} and {ours.mean() / np.mean(bounds):.4f} of "
            f"their rates, and {(ours / bounds).min():.4f} of the latter at least",
        )
