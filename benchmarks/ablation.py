"""What each tuned number earns, and how the search does in every setting."""

from collections.abc import Iterator
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.race import Row, agree
from benchmarks.settings import SETTINGS, Outcome, run
from squintless._design.tuning import TUNING

#: No number was chosen on these drops.
_SEED, _DROPS = 2026, 20
_UNLIMITED = 10**9
#: For each field of `Tuning`: the value that does without it, and a setting in which it acts.
ABLATIONS: dict[str, tuple[Any, str]] = {
    "shortlist": (1, "8 of 128 singly, floors"),
    "whole_up_to": (0, "8 of 32, 4 users, partial wiring"),
    "swaps": ((1, 1), "8 of 16 singly, floors"),
    "rankings": (1, "8 of 16 singly, floors"),
    "dual_steps": ((1, 1), "8 of 32, a sector"),
    "dual_penalties": ((1, 1), "8 of 32, 4 users, targets"),
    "schedules": (1, "8 of 32, 8 users"),
    "fair_restarts": (1, "8 of 32, 6 users, max-min, 10 dB"),
    "single_changes": (0, "8 of 32, 6 users, max-min, 10 dB"),
    "sector_points": ((1, 1), "8 of 32, a sector"),
    "rough_violation": (np.inf, "8 of 32, sidelobes"),
    "hold_every": (_UNLIMITED, "all of 256, a sector"),
    "power_cost": (0.0, "8 of 32, 4 chains, 4 users"),
    "turning_snr_db": (300, "8 of 32, 4 chains, 4 users, max-min, 50 dB"),
    "rounding_steps": (1, "8 of 32, 2 phase bits, floors"),
    "grid_patience": (0, "all of 64, 2 phase bits, a sector"),
    "widths": ((), "all of 256, 4 users"),
    "moves_delays": (False, "all of 256, 4 users, 8 delay lines"),
    "large_from": (_UNLIMITED, "32 of 128, 8 users"),
    "large_precisions": ((1e-9, 1e-9), "32 of 128, 8 users"),
    "sampled_subcarriers": (_UNLIMITED, "32 of 128, 600 subcarriers"),
    "estimates": (0, "32 of 128, compensated, targets"),
    "estimates_for_rate": (600, "16 of 64"),
    "estimated_antennas": (_UNLIMITED, "128 of 256, compensated"),
    "least_estimates": (0, "128 of 256, compensated"),
    "estimated_subcarriers": (_UNLIMITED, "32 of 128, compensated, 600 subcarriers"),
    "rough_subcarriers": (0, "32 of 128, 8 users"),
    "finalists_seconds": (0.0, "32 of 128, compensated, targets"),
    "finalists": ((0, _UNLIMITED), "16 of 64, 16 chains, compensated"),
    "finalists_subcarriers": (_UNLIMITED, "32 of 128, compensated, 600 subcarriers"),
}


def ablation() -> Iterator[Row]:
    @cache
    def tuned(setting: str) -> Outcome:
        run(setting, 0, 4)  # This loads the kernels.
        return run(setting, _SEED, _DROPS)

    for name, (value, setting) in ABLATIONS.items():
        given, before = getattr(TUNING, name), tuned(setting)
        with patch.object(TUNING, name, value):
            without = run(setting, _SEED, _DROPS)
        yield f"`{name}` at {value}: {setting}", f"at {given}", _compared(without, before)


def settings() -> Iterator[Row]:
    """Each beside the strongest adjacent antennas. Run it before and after a change."""
    for setting in SETTINGS:
        run(setting, 0, 4)
        ours, simple = (
            run(setting, _SEED, _DROPS, **more) for more in ({}, {"search": "contiguous"})
        )
        agree(ours.met.any(), f"no drop meets the limits in {setting}")
        work = f"{setting}: {ours.values[ours.met].mean():.4f} in {ours.seconds:.2f} s"
        shared = (ours.met & simple.met).any()
        yield work, "`contiguous`", _compared(ours, simple) if shared else "it misses the limits"


def _compared(one: Outcome, other: Outcome) -> str:
    both = one.met & other.met
    first, second = one.values[both], other.values[both]
    parts = [
        f"{first.mean() / second.mean():.4f} of the mean",
        f"{(first / second).min():.3f} at worst",
        f"{one.seconds / other.seconds:.2f}x the time",
    ]
    if more := one.met.sum() - other.met.sum():
        parts.append(f"{more:+} drops within the limits")
    if abs(more_db := one.baseband_db - other.baseband_db) > 3:
        parts.append(f"{more_db:+.0f} dB of baseband power at most")
    return ", ".join(parts)
