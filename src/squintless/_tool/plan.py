"""From a user's options and a file's sizes to a checked plan, before any link is designed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import sensing_beams
from squintless._beamforming.wiring import Wiring
from squintless._channel.array import Band
from squintless._channel.geometry import Geometry, Targets
from squintless._errors import SquintlessError
from squintless._io.band import StatedBand
from squintless._io.channels import Channels
from squintless._io.stored import MAX_ARRAY_BYTES
from squintless._io.units import format_frequency
from squintless._selection.codebook import Codebook
from squintless._tool import checks
from squintless._tool.demands import Ceilings, check_ceilings, read_ceilings, user_weights
from squintless._tool.geometry import Array, aim, array_of, is_plain, read_targets
from squintless._tool.notices import warn
from squintless._tool.options import Connection, DesignMethod, Normalize, Options
from squintless._tool.own import Own, resolve

#: Beyond this SNR, either way, a rate is lost in rounding.
MAX_SNR_DB = 200
MAX_PHASE_BITS = 16


@dataclass(frozen=True)
class Plan:
    """What to design on each link. ``band`` is None when nothing states it or needs it."""

    codebook: Codebook
    solver: Solver
    #: Per user.
    streams: int
    array: Array
    #: Azimuth, elevation and range: in metres as given, and in wavelengths to steer by.
    targets: Targets
    aimed: Targets
    tradeoff: float
    snr_db: float
    normalize: Normalize
    method: DesignMethod | Own
    floors_db: tuple[float, ...] | None
    phase_bits: int | None
    band: Band | None
    ratios: Annotated[Real, "subcarrier"]
    #: One for each user of a drop.
    weights: tuple[float, ...] = (1.0,)
    ceilings: Ceilings | None = None
    partial: bool = False

    @property
    def users(self) -> int:
        """The consecutive links that are served together."""
        return len(self.weights)

    @property
    def wiring(self) -> Wiring:
        """The analog hardware."""
        return Wiring(self.solver, self.partial, self.phase_bits)

    @property
    def is_past_the_paper(self) -> bool:
        """Whether it has several users, a ceiling or a partial connection."""
        return self.users > 1 or self.ceilings is not None or self.partial

    @cached_property
    def sensing(self) -> Annotated[Complex, "subcarrier tx target"]:
        """The unit-norm beam toward each target on each subcarrier."""
        targets, geometry = self.steering
        return sensing_beams(targets, self.codebook.antennas, self.ratios, geometry)

    @cached_property
    def steering(self) -> tuple[Real, Geometry | None]:
        """The targets and geometry as the maths takes them: azimuths alone on the paper's line."""
        geometry = self.array.geometry
        return (
            (self.aimed[:, 0], None) if is_plain(self.aimed, geometry) else (self.aimed, geometry)
        )


def make_plan(channels: Channels, options: Options) -> Plan:
    """Fill in the defaults, and raise on any option that cannot work with these channels."""
    links, subcarriers, receive, antennas = channels.shape
    weights, ceilings = user_weights(options, links, channels.source), read_ceilings(options)
    checks.choice("--connection", options.connection, Connection)
    users, partial = len(weights), options.connection == "partial"
    usual = "max-rate" if users > 1 or ceilings or partial else "compensated"
    method = resolve("--method", usual if options.method is None else options.method, DesignMethod)
    checks.choice("--normalize", options.normalize, Normalize)
    select = checks.whole("--select", options.select)
    try:
        codebook = Codebook(antennas, select, checks.whole("--group-size", options.group_size))
    except SquintlessError as error:
        raise SquintlessError(
            f"{error} That is --select and --group-size on {channels.stored}, read as "
            f"({', '.join(channels.axes.roles)})."
        ) from None
    rf_chains, streams = _chains_and_streams(select, options, receive, users)
    _check_method(method, users, partial)
    if partial and select % rf_chains:
        raise SquintlessError(
            f"With --connection partial every RF chain drives as many antennas, so the {rf_chains} "
            f"RF chains must divide --select {select}. Change --rf-chains."
        )
    array, targets = array_of(channels, options.array), read_targets(options.targets)
    phase_bits = options.phase_bits
    if phase_bits is not None:
        phase_bits = checks.whole("--phase-bits", phase_bits, 1, MAX_PHASE_BITS)
    sectors = ceilings is not None and len(ceilings.sectors) > 0
    steered = "Targets" if len(targets) else "The sectors of --avoid"
    band = known_band(channels, needed=len(targets) > 0 or sectors, steered=steered)
    if band is None and method == "printed" and subcarriers > 1:
        warn("Without --carrier and --bandwidth, --method printed has no squint to correct.")
    plan = Plan(
        codebook=codebook,
        solver=Solver(rf_chains, checks.whole("--seed", options.seed, 0, checks.MAX_SEED)),
        streams=streams,
        array=array,
        targets=targets,
        aimed=aim(targets, array.geometry, channels.band.carrier_hz),
        tradeoff=_tradeoff(options.tradeoff, len(targets)),
        snr_db=checks.number("--snr-db", options.snr_db, -MAX_SNR_DB, MAX_SNR_DB),
        normalize=options.normalize,
        method=method,
        floors_db=_floors(options.min_target_gain_db, len(targets), method),
        phase_bits=phase_bits,
        band=band,
        ratios=np.ones(subcarriers) if band is None else band.ratios,
        weights=weights,
        ceilings=ceilings,
        partial=partial,
    )
    if ceilings:
        check_ceilings(ceilings, targets, array.geometry, plan.ratios)
    result_bytes = 16 * links * rf_chains * (select // users + subcarriers * streams)
    if result_bytes > MAX_ARRAY_BYTES:
        raise SquintlessError(
            f"The beamformers of {links:,} links would take {result_bytes >> 30} GiB, "
            f"over the size limit of {MAX_ARRAY_BYTES >> 30} GiB. Split the file."
        )
    return plan


def objection(method: DesignMethod | Own, users: int, partial: bool) -> str | None:
    """None if the method can design for these users and this connection; else why not."""
    if isinstance(method, Own) or method in ("max-rate", "zero-forcing"):
        return None
    if users > 1:
        return f"serves one user, and cannot be used with --users {users}"
    if partial and method != "compensated":
        return "needs every phase shifter, and cannot be used with --connection partial"
    return None


def _check_method(method: DesignMethod | Own, users: int, partial: bool) -> None:
    if reason := objection(method, users, partial):
        raise SquintlessError(f"--method {method} {reason}. Use max-rate or zero-forcing.")


def _chains_and_streams(select: int, options: Options, receive: int, users: int) -> tuple[int, int]:
    rf_chains, streams = options.rf_chains, options.streams
    chains = min(8, select) if rf_chains is None else checks.whole("--rf-chains", rf_chains)
    if chains > select:
        raise SquintlessError(
            f"--rf-chains {chains} is more than --select {select}, and an RF chain needs an "
            "antenna. Lower --rf-chains or raise --select."
        )
    usual = min(3, chains, receive) if users == 1 else 1
    count = usual if streams is None else checks.whole("--streams", streams)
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
    tradeoff = checks.number("--tradeoff", tradeoff, 0, 1)
    if not targets and tradeoff != 1:
        warn("--tradeoff has no effect without --targets: the design is for communications only.")
    return tradeoff if targets else 1.0


def _floors(
    given: ArrayLike | None, targets: int, method: DesignMethod | Own
) -> tuple[float, ...] | None:
    if given is None:
        return None
    floors = checks.numbers("--min-target-gain-db", given, -MAX_SNR_DB, MAX_SNR_DB)
    if method != "max-rate" or not targets:
        raise SquintlessError(
            "--min-target-gain-db needs --method max-rate and --targets. Add them or leave it out."
        )
    if len(floors) not in (1, targets):
        raise SquintlessError(
            f"--min-target-gain-db has {len(floors)} values for {targets} targets. "
            "Give one, or one per target."
        )
    return floors * (targets // len(floors))


def known_band(channels: Channels, *, needed: bool, steered: str = "Targets") -> Band | None:
    """The band, or None if too little is known of it and it is not ``needed`` to steer by."""
    stated, subcarriers = channels.band, channels.shape[1]
    needed = needed and subcarriers > 1
    try:
        band = _band(stated, subcarriers)
    except SquintlessError as error:
        if needed or stated.asked:
            raise
        warn(*[f"The band is not used. {error}"] * (stated.listed is not None))
        return None
    if band is None and needed:
        absent = ["--carrier"] * (stated.carrier_hz is None)
        absent += ["--bandwidth"] * (stated.bandwidth_hz is None and stated.listed is None)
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
    if np.abs(offsets).max() >= carrier_hz:
        raise SquintlessError(
            f"{stated.listed} does not fit a carrier of {format_frequency(carrier_hz)}. Give "
            "--carrier with its unit, as in 300GHz."
        )
    spanned = float(np.ptp(offsets)) * subcarriers / max(subcarriers - 1, 1)
    return Band(carrier_hz, spanned, subcarriers, tuple(offsets.tolist()))
