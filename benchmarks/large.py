"""Large arrays, delay lines and full subcarrier grids."""

import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import squintless
from benchmarks.race import Row, agree, ms, race
from squintless._channel.scenes import SceneModel, draw_scenes, scene_channel

_TARGETS = [-20, 10, 35]


def _rates(channels: Any, **options: Any) -> Any:
    """0 where a design misses a constraint."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = squintless.design(channels, threads=1, **options)
    return (result.spectral_efficiency * result.get("limits_met", 1)).values


def search() -> Iterator[Row]:
    for method in ("compensated", "max-rate"):
        for antennas, group in ((128, 4), (256, 1)):
            made = squintless.simulate(trials=24, antennas=antennas, receive_antennas=4)
            asked = {"select": 32, "group_size": group, "rf_chains": 4, "method": method}
            ours, compact, wide = (
                _rates(made, search=s, **asked) for s in (None, "contiguous", "certified")
            )
            least = (ours / np.maximum(compact, wide)).min()
            agree(ours.mean() >= 1.02 * compact.mean(), "the lead over contiguous is under 2%")
            yield (
                f"`{method}`, 32 of {antennas} in groups of {group}, 24 links",
                "`contiguous` and `certified`",
                f"{ours.mean() / compact.mean():.3f} of the former; "
                f"every link has {least:.4f} of the better",
            )
        made = squintless.simulate(trials=12, antennas=64, receive_antennas=4)
        asked = {"select": 16, "group_size": 4, "rf_chains": 4, "method": method}
        shares = [
            _rates(made, targets=t, **asked).mean()
            / _rates(made, targets=t, search="exhaustive", **asked).mean()
            for t in (None, _TARGETS)
        ]
        outcome = "{:.4f} of its rate, and {:.4f} with targets".format(*shares)
        yield f"`{method}`, 16 of 64 in groups of 4, 12 links", "`exhaustive`", outcome


def users() -> Iterator[Row]:
    for antennas, select, chains, count, receive, snr_db in (
        (256, 64, 4, 4, 1, 0),
        (128, 32, 8, 8, 1, 0),
        (128, 32, 8, 4, 1, 10),
        (128, 32, 4, 2, 2, 10),
        (256, 32, 4, 4, 1, 20),
    ):
        made = squintless.simulate(trials=24 * count, antennas=antennas, receive_antennas=receive)
        asked = {"select": select, "group_size": 4, "rf_chains": chains, "snr_db": snr_db}
        work = f"{count} users, {select} of {antennas} on {chains} chains at {snr_db} dB, 24 drops"
        yield _beside_baselines(work, made, users=count, **asked)


def constraints() -> Iterator[Row]:
    floors = {"targets": _TARGETS, "min_target_gain_db": 0}
    cases: dict[str, dict[str, Any]] = {
        "floors of 0 dB": floors,
        "floors of 6 dB": floors | {"min_target_gain_db": 6},
        "a sector from -50 to -35 degrees": {"avoid": "-50..-35"},
        "a sector from 35 to 50 degrees": {"avoid": "35..50"},
        "angle errors of 0.1 degrees": {
            "targets": _TARGETS,
            "max_angle_error_deg": 0.1,
            "max_ghost_probability": 1,
        },
        "partial wiring": {"connection": "partial"},
        "4 delay lines": {"delay_lines": 4},
        "2 phase bits": {"phase_bits": 2},
    }
    asked = {"select": 32, "group_size": 4, "rf_chains": 4, "method": "max-rate"}
    for count, receive in ((1, 4), (4, 1)):
        made = squintless.simulate(trials=12 * count, antennas=128, receive_antennas=receive)
        for name, more in cases.items():
            work = f"{count} user{'s' * (count > 1)}, 32 of 128 with {name}, 12 drops"
            yield _beside_baselines(work, made, users=count, **asked, **more)


def _beside_baselines(work: str, made: Any, **options: Any) -> Row:
    ours, *baselines = (
        _rates(made, search=search, **options) for search in (None, "contiguous", "certified")
    )
    better = np.max(baselines, axis=0)
    share, least = ours.mean() / better.mean(), (ours[better > 0] / better[better > 0]).min()
    agree(share >= 1, f"{work}: the search has {share:.4f} of the baselines' rate")
    outcome = f"{share:.3f} of its rate, and {least:.4f} at least"
    return work, "the better of `contiguous` and `certified`", outcome


def delays() -> Iterator[Row]:
    model = SceneModel(receive_antennas=4, angle_range_deg=(-60, 60))
    links = scene_channel(model, draw_scenes(model, 0, range(12)), 256)
    band = {"axes": "link,subcarrier,rx,tx", "carrier": 3e11, "bandwidth": 3e10}
    run = partial(_rates, links, select=256, rf_chains=3, **band)
    for lines in (2, 8):
        times, (ours, plain, baseline) = race(
            partial(run, delay_lines=lines),
            partial(run, method="max-rate"),
            partial(run, delay_lines=lines, method="delay-phase"),
            rounds=4,
        )
        agree((ours >= baseline * (1 - 1e-9)).all(), "max-rate is below delay-phase")
        yield (
            f"256 antennas, 3 chains, {lines} delay lines: {ours.mean():.3f} bit/s/Hz",
            f"no lines: {plain.mean():.3f}; `delay-phase`: {baseline.mean():.3f}",
            f"{times[0] / times[1]:.1f}x the time of no lines",
        )


def speed() -> Iterator[Row]:
    grid = {"trials": 1, "antennas": 64, "receive_antennas": 4, "carrier": 28e9, "bandwidth": 4e8}
    sensing = {"select": 16, "group_size": 4, "targets": _TARGETS}
    line = {"trials": 32, "antennas": 128, "receive_antennas": 1}
    panel = {"trials": 8, "array": "16x16", "antenna_order": "rows", "receive_antennas": 1}
    wide = {"trials": 4, "antennas": 256, "receive_antennas": 4}
    cases: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "64 subcarriers": (grid | {"subcarriers": 64}, sensing),
        "3,276 subcarriers": (grid | {"subcarriers": 3276}, sensing),
        "The same, `max-rate`": (grid | {"subcarriers": 3276}, sensing | {"method": "max-rate"}),
        "64 of 256": (wide, {"select": 64}),
        "64 of 256, `max-rate`": (wide, {"select": 64, "method": "max-rate"}),
        "Eight users on 32 of 128": (line, {"select": 32, "group_size": 4, "users": 8}),
        "Four users and a sector, 64 of a 16 x 16 panel": (
            panel,
            {"select": 64, "group_size": 4, "users": 4, "avoid": "35..50:-10..10"},
        ),
    }
    for name, (sizes, options) in cases.items():
        made = squintless.simulate(**sizes)
        decompose = partial(np.linalg.svd, made.channel.values, full_matrices=False)
        (ours, svd), (rates, _) = race(partial(_rates, made, **options), decompose, rounds=4)
        agree(rates.all(), f"{name} misses a limit")
        beside = f"NumPy's SVD of the channel: {ms(svd / len(rates))}"
        yield f"{name}: {ms(ours / len(rates))}", beside, f"{ours / svd:.0f}x its time"


def memory() -> Iterator[Row]:
    made, peaks = (
        squintless.simulate(trials=1, subcarriers=2048, antennas=64, receive_antennas=4),
        [],
    )
    for count in (1, 8, 24):
        links = np.broadcast_to(made["channel"].values, (count, 2048, 4, 64))
        tracemalloc.start()
        result = squintless.design(
            links, axes="link,subcarrier,rx,tx", select=16, group_size=4, threads=1
        )
        peaks.append((tracemalloc.get_traced_memory()[1] - result.nbytes) / 2**20)
        tracemalloc.stop()
    yield (
        "Memory beyond the result, 8 and 24 links of 2,048 subcarriers",
        "",
        "{1:.0f} and {2:.0f} MiB".format(*peaks),
    )
