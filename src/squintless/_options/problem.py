"""From options to a problem's hardware, objective and constraints."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from squintless._beamforming.accuracy import Echo
from squintless._beamforming.delay import DelayLines
from squintless._beamforming.hardware import CONNECTIONS, Hardware
from squintless._beamforming.lobes import can_scan
from squintless._channel.array import SPEED_OF_LIGHT_M_PER_S
from squintless._design.constraints import (
    AngleCeilings,
    Constraint,
    GainFloors,
    QuietSectors,
    RateFloors,
    SidelobeLimit,
)
from squintless._design.downlink import Station
from squintless._design.illumination import DetectionFloors, GhostCeilings, across_spans
from squintless._design.objectives import OBJECTIVES, Objective
from squintless._design.problem import Problem
from squintless._errors import SquintlessError, warn
from squintless._io.text import counted
from squintless._options.given import Options
from squintless._options.option import Numbers, keyword
from squintless._options.sectors import check_sector, read_sectors
from squintless._options.table import (
    DEFAULT_AVOID_GAIN_DB,
    DEFAULT_GHOST_PROBABILITY,
    MAX_SNR_DB,
    OPTIONS,
)
from squintless._options.targets import asks_for_file


def pose(problem: Problem, options: Options) -> Problem:
    """``problem`` with the wiring, the objective and the constraints that the options ask for."""
    station = problem.downlink.station
    hardware, objective = _hardware(options, problem), _objective(options)
    options = _settled(options, station)
    echo, stored = read_echo(options), options.stored(has_targets=len(station.targets) > 0)
    if options.target_rcs_dbsm is not None:
        echo = replace(echo, snr_db=_echo_snrs_db(options, problem))
        stored["echo_snr_db"] = echo.snr_db
    posed = replace(problem, hardware=hardware, objective=objective, echo=echo, options=stored)
    constraints = tuple(
        made
        for flag, read in CONSTRAINTS.items()
        if (value := getattr(options, keyword(flag))) is not None
        and (made := read(value, options, posed))
    )
    if station.widths_deg is not None:
        constraints += tuple(filter(None, map(across_spans, constraints)))
    default_floors = replace(posed, constraints=constraints).has_default_floors
    bounded = default_floors or any(isinstance(c, GainFloors | QuietSectors) for c in constraints)
    if options.every_subcarrier and not bounded:
        floors = GainFloors.option if station.sensing.size else "--targets"
        raise SquintlessError(
            f"--every-subcarrier is about floors on gain and quiet sectors. Add {floors} or "
            "--avoid, or leave it out."
        )
    return replace(posed, constraints=constraints, every_subcarrier=options.every_subcarrier)


def _settled(options: Options, station: Station) -> Options:
    """With a value for each target or user, the sectors read, and None for what changes nothing."""
    values: dict[str, Any] = {"avoid": read_sectors(options.avoid) or None}
    if options.avoid_gain_db is not None and not values["avoid"]:
        raise SquintlessError("--avoid-gain-db needs sectors. Add --avoid=A..B or leave it out.")
    if options.avoid_gain_db is None and values["avoid"]:
        values["avoid_gain_db"] = DEFAULT_AVOID_GAIN_DB
    if len(set(options.user_weights or ())) == 1:
        values["user_weights"] = None
    counts = {"target": station.sensing.shape[-1], "user": options.users}
    for name, option in OPTIONS.items():
        per = option.kind.per if isinstance(option.kind, Numbers) else None
        if per and (given := getattr(options, name)) is not None:
            values[name] = for_each(option.flag, given, counts[per], per)
    ghosts = values.get("max_ghost_probability")
    if not ghosts and "max_angle_error_deg" in values and can_scan(station.geometry):
        values["max_ghost_probability"] = (DEFAULT_GHOST_PROBABILITY,) * counts["target"]
    if options.echo_trials and not counts["target"]:
        raise SquintlessError("--echo-trials needs --targets. Add them or leave it out.")
    return options.replace(**values, delay_step_ps=options.delay_step_ps or None)


def for_each(flag: str, values: tuple[float, ...], count: int, noun: str) -> tuple[float, ...]:
    """``values``, of which there may be one for all."""
    if not count:
        raise SquintlessError(f"{flag} needs --{noun}s. Add them or leave it out.")
    if len(values) not in (1, count):
        raise SquintlessError(
            f"{flag} has {len(values)} values for {counted(count, noun)}. Give one, or one per "
            f"{noun}."
        )
    return values * (count // len(values))


def _hardware(options: Options, problem: Problem) -> Hardware:
    rf_chains, select = problem.hardware.rf_chains, problem.codebook.selected
    kind = CONNECTIONS[options.connection]
    if not kind.fully_connected and select % rf_chains:
        raise SquintlessError(
            f"With --connection partial every RF chain drives as many antennas, so the {rf_chains} "
            f"RF chains must divide --select {select}. Change --rf-chains."
        )
    driven = select if kind.fully_connected else select // rf_chains
    carrier_hz = problem.downlink.station.carrier_hz
    lines = _delay_lines(options, driven, carrier_hz)
    return kind(rf_chains, options.phase_bits, lines, _antenna_limit_db(options, select))


def _antenna_limit_db(options: Options, select: int) -> float | None:
    if options.amplifier_dbm is None:
        return None if (limit_db := options.max_antenna_power_db) is None else float(limit_db)
    if options.max_antenna_power_db is not None:
        raise SquintlessError(
            "--amplifier-dbm and --max-antenna-power-db both set the limit. Leave one out."
        )
    if options.power_dbm is None:
        raise SquintlessError(
            "--amplifier-dbm needs --power-dbm. Add that, or give --max-antenna-power-db."
        )
    return float(options.amplifier_dbm - options.power_dbm + 10 * np.log10(select))


def _delay_lines(options: Options, driven: int, carrier_hz: float | None) -> DelayLines | None:
    longest, step, count = options.max_delay_ps, options.delay_step_ps, options.delay_lines
    if not count:
        if (longest, step) != (None, None):
            flag = "--delay-step-ps" if longest is None else "--max-delay-ps"
            raise SquintlessError(f"{flag} needs --delay-lines. Add those, or leave it out.")
        return None
    if driven % count:
        raise SquintlessError(
            f"Each delay line feeds as many antennas, so --delay-lines {count} must divide the "
            f"{driven} that an RF chain drives."
        )
    if carrier_hz is None:
        raise SquintlessError("--delay-lines needs the band. Give --carrier and --bandwidth.")
    longest, step = np.inf if longest is None else longest, step or 0.0
    if step > longest or longest * 1e-12 * carrier_hz < 1e-2:
        warn("The lines can hardly delay at all. Give --max-delay-ps and --delay-step-ps in ps.")
    return DelayLines(count, longest * 1e-12 * carrier_hz, step * 1e-12 * carrier_hz)


def _objective(options: Options) -> Objective:
    users = options.users
    weights = (1.0,) * users if options.user_weights is None else options.user_weights
    if len(weights) != users:
        raise SquintlessError(
            f"--user-weights has {len(weights)} values for --users {users}. Give one per user."
        )
    if not any(weights):
        raise SquintlessError("--user-weights are all 0. Give at least one user a positive weight.")
    return OBJECTIVES[options.objective](weights)


def read_echo(options: Options) -> Echo:
    """The receiver of the targets' echoes."""
    on_all = options.echo_array == "all"
    return Echo(options.echo_snr_db, options.snapshots, on_all, options.false_alarm)


def _echo_snrs_db(options: Options, problem: Problem) -> tuple[float, ...]:
    station = problem.downlink.station
    if options.echo_snr_db:
        raise SquintlessError(
            "--target-rcs-dbsm and --echo-snr-db both set the echoes' SNR. Leave one out."
        )
    if problem.budget is None:
        raise SquintlessError(
            "--target-rcs-dbsm needs --power-dbm. Add that, or give --echo-snr-db."
        )
    if np.isinf(station.targets[:, 2]).any() or not station.carrier_hz:
        raise SquintlessError(
            "--target-rcs-dbsm needs the band, and each target's range in metres, as in "
            "--targets=-20:0:15,10:0:40."
        )
    ranges_m = station.targets[:, 2] * SPEED_OF_LIGHT_M_PER_S / station.carrier_hz
    snrs_db = problem.budget.echo_snr_db(
        np.array(options.target_rcs_dbsm), ranges_m, station.carrier_hz
    )
    return tuple(snrs_db.clip(-MAX_SNR_DB, MAX_SNR_DB).tolist())


def _gain_floors(floors_db: tuple[float, ...], options: Options, _: Problem) -> Constraint:
    return GainFloors(10 ** (np.array(floors_db) / 10), every_subcarrier=options.every_subcarrier)


def _quiet_sectors(sectors: Any, options: Options, problem: Problem) -> Constraint:
    station = problem.downlink.station
    if asks_for_file(options.targets):  # These only stand in for each link's own.
        station = replace(station, targets=station.targets[:0])
    for sector in sectors:
        check_sector(sector, station)
    return QuietSectors(sectors, options.avoid_gain_db, options.every_subcarrier)


def _check_scan(flag: str, problem: Problem) -> None:
    if not ((geometry := problem.downlink.station.geometry).is_default or can_scan(geometry)):
        raise SquintlessError(
            f"The array is too many wavelengths across to scan, so {flag} cannot be kept. "
            "Leave it out."
        )


def _sidelobe_limit(limit_db: float, _: Options, problem: Problem) -> Constraint:
    _check_scan(SidelobeLimit.option, problem)
    return SidelobeLimit(limit_db)


def _on_echoes(kind: Any, limits: tuple[float, ...], _: Options, problem: Problem) -> Any:
    return kind(limits, problem.echo, len(problem.downlink.channel))


def _ghost_ceilings(limits: tuple[float, ...], options: Options, problem: Problem) -> Any:
    if min(limits) == 1:
        return None
    _check_scan(GhostCeilings.option, problem)
    return _on_echoes(GhostCeilings, limits, options, problem)


#: By the option that asks for a constraint: what makes it from that option's value.
CONSTRAINTS: dict[str, Callable[[Any, Options, Problem], Constraint | None]] = {
    GainFloors.option: _gain_floors,
    RateFloors.option: lambda floors, *_: RateFloors(floors),
    QuietSectors.option: _quiet_sectors,
    SidelobeLimit.option: _sidelobe_limit,
    AngleCeilings.option: partial(_on_echoes, AngleCeilings),
    GhostCeilings.option: _ghost_ceilings,
    DetectionFloors.option: partial(_on_echoes, DetectionFloors),
}
