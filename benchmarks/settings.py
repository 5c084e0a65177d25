"""The settings in which a search is judged."""

import warnings
from time import process_time
from typing import Any, NamedTuple

import numpy as np

import squintless

Options = dict[str, Any]

_TARGETS = {"targets": [-20, 10, 35]}
_FLOORS = _TARGETS | {"min_target_gain_db": 3}
_FOUR = {"users": 4}
_VARIANTS: dict[str, Options] = {
    "": {},
    "targets": _TARGETS,
    "floors": _FLOORS,
    "a sector": {"avoid": "35..50"},
    "sidelobes": {"max_sidelobe_db": -12},
    "angle errors": _TARGETS | {"max_angle_error_deg": 0.15},
    "partial wiring": {"rf_chains": 4, "connection": "partial"},
    "2 phase bits": {"rf_chains": 4, "phase_bits": 2},
    "4 users": _FOUR,
    "4 users, targets": _FOUR | _TARGETS,
    "4 users, floors": _FOUR | _FLOORS,
    "4 users, a sector": _FOUR | {"avoid": "35..50"},
    "4 users, partial wiring": _FOUR | {"rf_chains": 4, "connection": "partial"},
    "4 users, max-min": _FOUR | {"objective": "max-min"},
    "4 users, proportional": _FOUR | {"objective": "proportional"},
    "4 users, floors on rate": _FOUR | {"min_user_rate": 1},
    "4 users, 30 dB": _FOUR | {"snr_db": 30},
    "4 users, 30 dB, 2 phase bits": _FOUR | {"snr_db": 30, "rf_chains": 4, "phase_bits": 2},
    "8 users": {"users": 8, "rf_chains": 8},
}
_SMALL = {"antennas": 32, "select": 8, "group_size": 4}
_LARGE = {"antennas": 128, "select": 32, "group_size": 4, "rf_chains": 4}
_SETTINGS: dict[str, tuple[Options, dict[str, Options]]] = {
    "8 of 32": (
        _SMALL,
        _VARIANTS
        | {
            "high floors": _TARGETS | {"min_target_gain_db": 4.5},
            "every subcarrier": _FLOORS | {"every_subcarrier": True},
            "4 chains, targets": _TARGETS | {"rf_chains": 4},
            "a sector on every subcarrier": {"avoid": "35..50", "every_subcarrier": True},
            "4 users, 30 dB, 4 phase bits, floors": _FOUR
            | _FLOORS
            | {"snr_db": 30, "rf_chains": 4, "phase_bits": 4},
            "4 users, 30 dB, 3 phase bits": _FOUR | {"snr_db": 30, "rf_chains": 4, "phase_bits": 3},
            "2 phase bits, floors": _FLOORS | {"rf_chains": 4, "phase_bits": 2},
            "3 phase bits, a sector": {"rf_chains": 4, "phase_bits": 3, "avoid": "35..50"},
            "high sidelobes, floors": _FLOORS | {"max_sidelobe_db": -4},
            "low sidelobes, floors": _TARGETS | {"min_target_gain_db": 0, "max_sidelobe_db": -18},
            "partial wiring, tight angle errors": _TARGETS
            | {
                "rf_chains": 4,
                "connection": "partial",
                "max_angle_error_deg": 0.15,
                "echo_snr_db": -30,
            },
            "tight angle errors": _TARGETS | {"max_angle_error_deg": 0.15, "echo_snr_db": -30},
            "6 users, max-min, 10 dB": {"users": 6, "objective": "max-min", "snr_db": 10},
            "8 users, proportional, 10 dB": {"users": 8, "objective": "proportional", "snr_db": 10},
            "4 chains, sidelobes": {"rf_chains": 4, "max_sidelobe_db": -12},
            "4 users, high floors on rate": _FOUR | {"min_user_rate": 1.2},
            "4 chains, 4 users": _FOUR | {"rf_chains": 4},
            "3 phase bits, floors": _FLOORS | {"rf_chains": 4, "phase_bits": 3},
            "4 chains, 4 users, max-min, 50 dB": _FOUR
            | {"rf_chains": 4, "objective": "max-min", "snr_db": 50},
        },
    ),
    "16 of 32": (
        _SMALL | {"select": 16},
        {"4 chains": {"rf_chains": 4}, "4 chains, targets": _TARGETS | {"rf_chains": 4}},
    ),
    "16 of 64": (
        _SMALL | {"antennas": 64, "select": 16, "rf_chains": 4, "search": "squint-aware"},
        {
            "": {},
            "targets": _TARGETS,
            "compensated, targets": _TARGETS | {"method": "compensated"},
            "16 chains, compensated": _TARGETS | {"rf_chains": 16, "method": "compensated"},
        },
    ),
    "8 of 16 singly": (
        _SMALL | {"antennas": 16, "group_size": 1},
        {"": {}, "targets": _TARGETS, "floors": _FLOORS, "4 users": _FOUR},
    ),
    "8 of 128": (
        _SMALL | {"antennas": 128},
        {"targets": _TARGETS, "floors": _FLOORS, "a sector": {"avoid": "35..50"}, "4 users": _FOUR},
    ),
    "8 of 128 singly": (
        _SMALL | {"antennas": 128, "group_size": 1},
        {"floors": _FLOORS, "4 users": _FOUR, "swaps, targets": _TARGETS | {"search": "swaps"}},
    ),
    "32 of 128": (
        _LARGE,
        _VARIANTS
        | {
            "angle errors": _TARGETS | {"max_angle_error_deg": 0.02},
            "4 delay lines": {"delay_lines": 4},
            "5 phase bits": {"phase_bits": 5},
            "3 phase bits, floors": _FLOORS | {"phase_bits": 3},
            "swaps": {"search": "swaps"},
            "32 chains": {"rf_chains": 32},
            "600 subcarriers": {"subcarriers": 600},
            "compensated": {"method": "compensated"},
            "compensated, targets": _TARGETS | {"method": "compensated"},
            "compensated, 600 subcarriers": {"method": "compensated", "subcarriers": 600},
        },
    ),
    "128 of 256": (
        _LARGE | {"antennas": 256, "select": 128},
        {"compensated": {"method": "compensated"}},
    ),
    "all of 64": (
        {"antennas": 64, "select": 64, "rf_chains": 2, "streams": 2},
        {"2 phase bits, a sector": {"phase_bits": 2, "avoid": "35..50"}},
    ),
    "all of 256": (
        {"antennas": 256, "select": 256, "rf_chains": 4},
        {
            "": {},
            "4 users": _FOUR,
            "partial wiring": {"connection": "partial"},
            "4 users, 8 delay lines": _FOUR | {"delay_lines": 8},
            "a sector": {"avoid": "35..50"},
        },
    ),
    "32 of 256 singly": (_LARGE | {"antennas": 256, "group_size": 1}, {"": {}, "4 users": _FOUR}),
}
SETTINGS = {
    f"{size}, {name}".removesuffix(", "): {"method": "max-rate"} | sizes | options
    for size, (sizes, variants) in _SETTINGS.items()
    for name, options in variants.items()
}


class Outcome(NamedTuple):
    """Of some drops."""

    #: Each one's objective, and whether it meets the limits.
    values: np.ndarray
    met: np.ndarray
    #: The processor's time for all.
    seconds: float
    #: The highest `baseband_power_db`.
    baseband_db: float


def run(setting: str, seed: int, drops: int, **more: Any) -> Outcome:
    """Design so many new drops. Where the floors on gain are out of reach, a drop has 0."""
    options = SETTINGS[setting] | more
    if "max_angle_error_deg" in options:
        options["max_ghost_probability"] = 1
    users = options.get("users", 1)
    sizes = {name: options.pop(name) for name in ("antennas", "subcarriers") if name in options}
    made = squintless.simulate(
        trials=drops * users, seed=seed, receive_antennas=4 if users == 1 else 1, **sizes
    )
    start = process_time()
    try:
        values, met, baseband_db = _design(made, options)
    except squintless.SquintlessError:
        each = (made.isel(link=slice(users * drop, users * (drop + 1))) for drop in range(drops))
        values, met, baseband_db = np.hstack([_design_or_zero(drop, options) for drop in each])
    return Outcome(values, met.astype(bool), process_time() - start, baseband_db.max())


def _design_or_zero(channels: Any, options: Options) -> np.ndarray:
    try:
        return _design(channels, options)
    except squintless.SquintlessError as error:
        if "Found no design" not in str(error):
            raise
        return np.zeros((3, 1))


def _design(channels: Any, options: Options) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = squintless.design(channels, threads=1, **options)
    values = result.spectral_efficiency.values
    if objective := options.get("objective"):
        rates = result.user_rate.values
        values = rates.min(axis=1) if objective == "max-min" else np.exp(np.log(rates).mean(axis=1))
    others = result.get("limits_met", 1), result.get("baseband_power_db", 0)
    return np.array(np.broadcast_arrays(values, *map(np.asarray, others)))
