"""From options to a problem's hardware, objective and constraints."""

from collections.abc import Iterator

import numpy as np

from squintless._beamforming.accuracy import Echo
from squintless._beamforming.delay import DelayLines
from squintless._beamforming.hardware import CONNECTIONS, Hardware
from squintless._beamforming.lobes import can_scan
from squintless._design.constraints import (
    AngleCeilings,
    Constraint,
    GainFloors,
    QuietSectors,
    RateFloors,
    SidelobeLimit,
)
from squintless._design.downlink import Station
from squintless._design.objectives import OBJECTIVES, Objective
from squintless._errors import SquintlessError, warn
from squintless._options import checks
from squintless._options.checks import MAX_SNR_DB
from squintless._options.names import Connection, EchoArray, ObjectiveName, ProblemOptions
from squintless._options.sectors import check_sector, read_sectors

DEFAULT_AVOID_GAIN_DB = -15.0
#: Patterns are checked in single precision, which resolves no less.
LOWEST_CEILING_DB = -80
MAX_PHASE_BITS, MAX_USER_RATE = 16, 1000
_MAX_DELAY_PS, _LEAST_ERROR_DEG = 1e9, 1e-9


def read_hardware(
    options: ProblemOptions, rf_chains: int, select: int, carrier_hz: float | None = None
) -> Hardware:
    """So many RF chains for so many antennas. Delay lines need the carrier."""
    checks.choice("--connection", options.connection, Connection)
    kind, bits = CONNECTIONS[options.connection], options.phase_bits
    if not kind.fully_connected and select % rf_chains:
        raise SquintlessError(
            f"With --connection partial every RF chain drives as many antennas, so the {rf_chains} "
            f"RF chains must divide --select {select}. Change --rf-chains."
        )
    bits = bits if bits is None else checks.whole("--phase-bits", bits, 1, MAX_PHASE_BITS)
    driven = select if kind.fully_connected else select // rf_chains
    return kind(rf_chains, bits, _delay_lines(options, driven, carrier_hz))


def _delay_lines(
    options: ProblemOptions, driven: int, carrier_hz: float | None
) -> DelayLines | None:
    limits = {"--max-delay-ps": options.max_delay_ps, "--delay-step-ps": options.delay_step_ps}
    given = {
        option: checks.number(option, value, 0, _MAX_DELAY_PS)
        for option, value in limits.items()
        if value is not None
    }
    if not (count := checks.whole("--delay-lines", options.delay_lines, 0)):
        for option in given:
            raise SquintlessError(f"{option} needs --delay-lines. Add those, or leave it out.")
        return None
    if driven % count:
        raise SquintlessError(
            f"Each delay line feeds as many antennas, so --delay-lines {count} must divide the "
            f"{driven} that an RF chain drives."
        )
    if carrier_hz is None:
        raise SquintlessError("--delay-lines needs the band. Give --carrier and --bandwidth.")
    longest, step = given.get("--max-delay-ps", np.inf), given.get("--delay-step-ps", 0.0)
    if step > longest or longest * 1e-12 * carrier_hz < 1e-2:
        warn("The lines can hardly delay at all. Give --max-delay-ps and --delay-step-ps in ps.")
    return DelayLines(count, longest * 1e-12 * carrier_hz, step * 1e-12 * carrier_hz)


def read_objective(options: ProblemOptions) -> Objective:
    """With a weight for each user."""
    users = checks.whole("--users", options.users)
    checks.choice("--objective", options.objective, ObjectiveName)
    kind = OBJECTIVES[options.objective]
    if options.user_weights is None:
        return kind((1.0,) * users)
    weights = checks.numbers("--user-weights", options.user_weights, 0, 1e100)
    if len(weights) != users:
        raise SquintlessError(
            f"--user-weights has {len(weights)} values for --users {users}. Give one per user."
        )
    if not any(weights):
        raise SquintlessError("--user-weights are all 0. Give at least one user a positive weight.")
    return kind(weights)


def read_echo(echo_snr_db: float, snapshots: int, echo_array: EchoArray) -> Echo:
    """The receiver that the bound on the targets' angles assumes."""
    checks.choice("--echo-array", echo_array, EchoArray)
    snr_db = checks.number("--echo-snr-db", echo_snr_db, -MAX_SNR_DB, MAX_SNR_DB)
    return Echo(snr_db, checks.whole("--snapshots", snapshots, 1, 2**53), echo_array == "all")


def read_constraints(options: ProblemOptions, station: Station) -> tuple[Constraint, ...]:
    """Those that the options ask for."""
    readers = _gain_floors, _rate_floors, _quiet_sectors, _sidelobe_limit, _angle_ceilings
    found = tuple(constraint for read in readers for constraint in read(options, station))
    default_floors = station.sensing.size and options.max_angle_error_deg is None
    bounded = default_floors or any(isinstance(c, GainFloors | QuietSectors) for c in found)
    if checks.flag("every_subcarrier", options.every_subcarrier) and not bounded:
        floors = GainFloors.option if station.sensing.size else "--targets"
        raise SquintlessError(
            f"--every-subcarrier is about floors on gain and quiet sectors. Add {floors} or "
            "--avoid, or leave it out."
        )
    return found


def _for_each(option: str, values: tuple[float, ...], count: int, noun: str) -> tuple[float, ...]:
    if len(values) not in (1, count):
        raise SquintlessError(
            f"{option} has {len(values)} values for {count} {noun}{'s' * (count != 1)}. Give one, "
            f"or one per {noun}."
        )
    return values * (count // len(values))


def _gain_floors(options: ProblemOptions, station: Station) -> Iterator[Constraint]:
    if options.min_target_gain_db is not None:
        option, targets = GainFloors.option, station.sensing.shape[-1]
        given = checks.numbers(option, options.min_target_gain_db, -MAX_SNR_DB, MAX_SNR_DB)
        if not targets:
            raise SquintlessError(f"{option} needs --targets. Add them or leave it out.")
        floors_db = _for_each(option, given, targets, "target")
        yield GainFloors(10 ** (np.array(floors_db) / 10), floors_db, options.every_subcarrier)


def _angle_ceilings(options: ProblemOptions, station: Station) -> Iterator[Constraint]:
    if options.max_angle_error_deg is not None:
        option, targets = AngleCeilings.option, len(station.targets)
        given = checks.numbers(option, options.max_angle_error_deg, _LEAST_ERROR_DEG, 180)
        if not targets:
            raise SquintlessError(f"{option} needs --targets. Add them or leave it out.")
        echo = read_echo(options.echo_snr_db, options.snapshots, options.echo_array)
        yield AngleCeilings(_for_each(option, given, targets, "target"), echo, len(station.ratios))


def _rate_floors(options: ProblemOptions, station: Station) -> Iterator[Constraint]:
    if options.min_user_rate is not None:
        given = checks.numbers(RateFloors.option, options.min_user_rate, 0, MAX_USER_RATE)
        yield RateFloors(_for_each(RateFloors.option, given, options.users, "user"))


def _quiet_sectors(options: ProblemOptions, station: Station) -> Iterator[Constraint]:
    sectors, gain_db = read_sectors(options.avoid), options.avoid_gain_db
    if gain_db is not None and not sectors:
        raise SquintlessError("--avoid-gain-db needs sectors. Add --avoid=A..B or leave it out.")
    for sector in sectors:
        check_sector(sector, station)
    if sectors:
        gain_db = DEFAULT_AVOID_GAIN_DB if gain_db is None else gain_db
        gain_db = checks.number("--avoid-gain-db", gain_db, LOWEST_CEILING_DB, 60)
        yield QuietSectors(sectors, gain_db, options.every_subcarrier)


def _sidelobe_limit(options: ProblemOptions, station: Station) -> Iterator[Constraint]:
    if options.max_sidelobe_db is None:
        return
    limit_db = checks.number(SidelobeLimit.option, options.max_sidelobe_db, LOWEST_CEILING_DB, 0)
    if not (station.geometry.is_default or can_scan(station.geometry)):
        raise SquintlessError(
            "The array is too many wavelengths across to scan, so --max-sidelobe-db cannot be "
            "kept. Leave it out."
        )
    yield SidelobeLimit(limit_db)
