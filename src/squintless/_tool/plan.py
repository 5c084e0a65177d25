"""From a user's options and a file's sizes to a checked plan, before any link is designed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.hardware import Hardware
from squintless._beamforming.precoder import Settings
from squintless._channel.array import Band
from squintless._channel.geometry import Targets
from squintless._design.constraints import RateFloors
from squintless._design.downlink import Downlink, Station
from squintless._design.methods import COMPENSATED, MAX_RATE, Method
from squintless._design.power import PowerModel
from squintless._design.problem import Problem
from squintless._design.solve import Scheme
from squintless._errors import SquintlessError, warn
from squintless._io.band import StatedBand
from squintless._io.channels import Channels
from squintless._io.stored import MAX_ARRAY_BYTES
from squintless._io.text import counted, gibibytes, printable
from squintless._io.units import format_frequency
from squintless._options import checks
from squintless._options.arrangement import arrangement_doubts
from squintless._options.budget import read_budget
from squintless._options.geometry import Array, array_of, places_ports
from squintless._options.given import Options
from squintless._options.option import Stored
from squintless._options.problem import pose
from squintless._options.sectors import read_sectors
from squintless._options.table import OPTIONS
from squintless._options.targets import aim, read_spans
from squintless._selection.codebook import Codebook
from squintless._tool.failures import ending
from squintless._tool.links import Links, aimed_at
from squintless._tool.own_schemes import method_named

#: Ghosts take longer to find than a quick design, so more links than this must ask for them.
_SCANNED_UP_TO = 20
_MOST_PLACES = 2048


@dataclass(frozen=True)
class Plan:
    """What to design on each link of a file, or each drop of users."""

    links: Links
    #: Every link's problem, with a channel of zeros in place of its own.
    problem: Problem
    method: Method
    #: How many the file has. That decides how each is designed, whichever of them are run.
    drops: int
    #: Those to run.
    numbers: Annotated[Index, "link"]
    array: Array
    #: With their ranges in metres, as they were given. If each link has its own, one link's.
    targets: Targets
    #: None when nothing states it or needs it.
    band: Band | None
    #: Whether the targets' ghosts are looked for.
    ambiguity: bool


def make_plan(given: Links, options: Options, numbers: Index) -> Plan:
    """Fill in the defaults, and raise on any option that cannot work with these channels."""
    channels, users = given.given, given.users
    links, subcarriers, receive, antennas = channels.shape
    if links % users:
        raise SquintlessError(
            f"--users {users} serves each {users} consecutive links together, and does not divide "
            f"the {counted(links, 'link')} of {channels.source}. Change --users, or the links."
        )
    select, group_size = options.select, options.group_size
    try:
        codebook = Codebook(antennas, select, group_size)
    except SquintlessError as error:
        raise SquintlessError(
            f"{error} That is --select and --group-size on {channels.stored}, read as "
            f"({', '.join(channels.axes.roles)}). {channels.uplink_hint}".rstrip()
        ) from None
    rf_chains, streams = _chains_and_streams(select, options, receive, users)
    array, numbers = array_of(channels, options), numbers[numbers < links // users]
    targets, widths = _targets(given, options, array)
    needs = {
        "Targets": len(targets),
        "The sectors of --avoid": read_sectors(options.avoid),
        "Delay lines (--delay-lines)": options.delay_lines,
    }
    steered = next((what for what, asked in needs.items() if asked), None)
    band = known_band(channels, needed=steered is not None, steered=steered or "")
    station = Station(
        array.geometry,
        np.ones(subcarriers) if band is None else band.ratios,
        aim(targets, array.geometry, channels.band.carrier_hz)
        if given.targets is None
        else targets,
        None if band is None else band.frequencies_hz,
        widths_deg=widths,
    )
    if (places := station.spans.counts.prod(axis=1).sum()) > _MOST_PLACES:
        raise SquintlessError(
            f"The spans of --targets hold {places:,} directions for this array, over the limit of "
            f"{_MOST_PLACES:,}. Give smaller ones."
        )
    warn(*_idle_options(options, len(targets), min(receive, antennas)))
    tradeoff = _tradeoff(options.tradeoff, len(targets))
    if budget := read_budget(options, channels, band):
        options = options.replace(snr_db=budget.snr_db, noise_figure_db=budget.noise_figure_db)
    options = options.replace(rf_chains=rf_chains, streams=streams, tradeoff=tradeoff)
    options = options.replace(snr_db=options.snr_db or 0.0, normalize=given.normalize)
    if options.assumed_error_db is None:
        options = options.replace(assumed_error_db=options.estimation_error_db)
    power_model, options = _power_model(options)
    silent = np.broadcast_to(0j, (subcarriers, users * receive, antennas))
    problem = Problem(
        Downlink(station, silent, streams, users, compiled=True),
        codebook,
        Hardware(rf_chains),
        snr_db=options.snr_db,
        tradeoff=tradeoff,
        seed=options.seed,
        settings=Settings(seed=options.seed),
        error_db=options.assumed_error_db,
        budget=budget,
        power_model=power_model,
    )
    problem = pose(problem, options)
    if widths is not None and problem.has_default_floors:
        warn(
            "Only the middle of a target's span is lit. Add --min-target-gain-db, --min-detection "
            "or --max-angle-error-deg, which hold across it."
        )
    is_plain = problem.is_single_user_rate_problem and not problem.constraints
    usual = COMPENSATED if is_plain else MAX_RATE
    method = usual if options.method is None else method_named(options.method)
    check_method(method, problem, given)
    if given.targets is not None and not options.keep_going and "avoid" in problem.options:
        for number in numbers[given.live[numbers]]:
            try:
                aimed_at(problem, given.targets[number])
            except SquintlessError as error:
                raise ending(error, number) from error
    result_bytes = 16 * users * len(numbers) * rf_chains * (select // users + subcarriers * streams)
    if result_bytes > MAX_ARRAY_BYTES:
        raise SquintlessError(
            f"The beamformers of {users * len(numbers):,} links would take "
            f"{gibibytes(result_bytes)}, over the size limit of {MAX_ARRAY_BYTES >> 30} GiB. Run "
            "fewer with --links."
        )
    shapes_pattern = any(not isinstance(each, RateFloors) for each in problem.constraints)
    if len(targets) or shapes_pattern or places_ports(options):
        warn(*arrangement_doubts(channels.sample, array))
    ambiguity = _ambiguity(options.ambiguity, len(targets), links // users)
    return Plan(given, problem, method, links // users, numbers, array, targets, band, ambiguity)


def _targets(links: Links, options: Options, array: Array) -> tuple[Targets, Real | None]:
    """With the widths of their spans. Of a file's, those furthest from the horizon stand in."""
    if links.targets is None:
        return read_spans(options.targets)
    if options.target_rcs_dbsm is not None:
        raise SquintlessError(
            "--target-rcs-dbsm needs ranges, and --targets file has none. Give --echo-snr-db."
        )
    every = links.targets.reshape(-1, 3)
    aim(every[[array.geometry.directions(every)[:, 0].argmin()]], array.geometry, None)
    return links.targets[np.abs(links.targets[..., 1]).max(axis=1).argmax()], None


def _power_model(options: Options) -> tuple[PowerModel | None, Options]:
    """The model, and the options with its name in its place."""
    if (given := options.power_model) is None:
        return None, options
    from squintless._config.power_model import read_power_model  # It loads YAML.

    model = read_power_model(given)
    model.shifter_mw_at(options.phase_bits)
    name = "given as a dict" if isinstance(given, Mapping) else printable(given, 1000)
    return model, options.replace(power_model=name)


def _idle_options(options: Options, targets: int, modes: int) -> Iterator[str]:
    if options.denoise and options.denoise >= modes:
        yield (
            f"--denoise {options.denoise} has no effect, since a user's channel has only "
            f"{counted(modes, 'mode')}."
        )
    for name, option in OPTIONS.items():
        of_echoes = option.stored is Stored.WITH_TARGETS
        if of_echoes and not targets and getattr(options, name) != option.default:
            yield f"{option.flag} has no effect without --targets, whose echoes it describes."


def check_assumed_error(options: Options, schemes: Iterable[Scheme]) -> None:
    """Warn if it is given and no scheme would take notice. A user's own functions are told it."""
    if options.assumed_error_db is not None and not any(
        method.counts_error or method.is_own or search.is_own for search, method in schemes
    ):
        warn("--assumed-error-db has no effect: only max-rate and zero-forcing count it as noise.")


def _ambiguity(asked: bool | None, targets: int, drops: int) -> bool:
    if asked is None:
        return targets > 0 and drops <= _SCANNED_UP_TO
    if asked and not targets:
        raise SquintlessError("--ambiguity needs --targets. Add them or leave it out.")
    return asked


def check_method(method: Method, problem: Problem, links: Links) -> None:
    """Raise if it cannot design for this problem."""
    if reason := method.objection(problem):
        raise SquintlessError(f"--method {method.name} {reason}. Use max-rate or zero-forcing.")
    station = problem.downlink.station
    if method.ignores_squint:
        links.check_paths(problem)
    if station.frequencies_hz is None and method.always_iterates and len(station.ratios) > 1:
        warn(f"Without --carrier and --bandwidth, --method {method.name} has no squint to correct.")


def _chains_and_streams(select: int, options: Options, receive: int, users: int) -> tuple[int, int]:
    chains = options.rf_chains or min(8, select)
    if chains > select:
        raise SquintlessError(
            f"--rf-chains {chains} is more than --select {select}, and an RF chain needs an "
            "antenna. Lower --rf-chains or raise --select."
        )
    count = options.streams or (min(3, chains, receive) if users == 1 else 1)
    if users > 1 and users * count > chains:
        raise SquintlessError(
            f"--users {users} with --streams {count} each is {users * count} streams, more than "
            f"the {chains} RF chains, and a stream needs a chain. Lower either, or raise "
            "--rf-chains."
        )
    if count > chains:
        raise SquintlessError(
            f"--streams {count} is more than the {chains} RF chains, and a stream needs a chain. "
            "Lower --streams or raise --rf-chains."
        )
    return chains, count


def _tradeoff(tradeoff: float | None, targets: int) -> float:
    if tradeoff is None:
        return 0.5 if targets else 1.0
    if not targets and tradeoff != 1:
        warn("--tradeoff has no effect without --targets: the design is for communications only.")
    return tradeoff if targets else 1.0


def known_band(channels: Channels, *, needed: bool, steered: str = "Targets") -> Band | None:
    """The band, or None if too little is known of it and it is not ``needed`` to steer by."""
    stated, subcarriers = channels.band, channels.shape[1]
    needed = needed and subcarriers > 1
    try:
        band = _band(stated, subcarriers)
    except SquintlessError as error:
        if needed or stated.asked:
            raise
        if stated.listed is not None:
            warn(f"The band is not used. {error}")
        return None
    if band is None and needed:
        known = {
            "--carrier": stated.carrier_hz,
            "--bandwidth": stated.listed or stated.bandwidth_hz,
        }
        absent = [flag for flag, value in known.items() if value is None]
        raise SquintlessError(
            f"{steered} need the band, to steer each subcarrier, and "
            f"{channels.source} does not state it. Give {' and '.join(absent)}, as in 300GHz "
            "or 30e9, or store the scalars fc and bandwidth, in Hz, beside the channel."
        )
    warn(*checks.band_doubts(band) if band else ())
    return band


def _band(stated: StatedBand, subcarriers: int) -> Band | None:
    carrier_hz, bandwidth_hz = stated.carrier_hz, stated.bandwidth_hz
    offsets = stated.offsets_hz(subcarriers)
    if carrier_hz is None or offsets is None:
        return None
    if bandwidth_hz is not None:
        even = checks.band(carrier_hz, bandwidth_hz, subcarriers)
        if np.allclose(even.frequencies_hz, carrier_hz + offsets, rtol=1e-12, atol=0):
            return even
    if stated.listed is not None and np.abs(offsets).max() >= carrier_hz:
        raise SquintlessError(
            f"{stated.listed} does not fit a carrier of {format_frequency(carrier_hz)}. Give "
            "--carrier with its unit, as in 300GHz."
        )
    spanned = float(np.ptp(offsets)) * subcarriers / max(subcarriers - 1, 1)
    return Band(carrier_hz, spanned, subcarriers, tuple(offsets.tolist()))
