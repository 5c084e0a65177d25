"""From a user's options and a file's sizes to a checked plan, before any link is designed."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Real
from squintless._beamforming.precoder import Solver
from squintless._channel.array import Band
from squintless._errors import SquintlessError
from squintless._io.channels import Channels
from squintless._io.stored import MAX_ARRAY_BYTES
from squintless._selection.codebook import Codebook
from squintless._tool import checks
from squintless._tool.notices import warn
from squintless._tool.options import DesignMethod, Normalize, Options

#: Beyond this SNR, either way, a rate is lost in rounding.
MAX_SNR_DB = 200
MAX_PHASE_BITS = 16
MAX_TARGETS = 64


@dataclass(frozen=True)
class Plan:
    """What to design on each link. ``band`` is None when nothing states it or needs it."""

    codebook: Codebook
    solver: Solver
    streams: int
    targets_deg: tuple[float, ...]
    tradeoff: float
    snr_db: float
    normalize: Normalize
    method: DesignMethod
    floors_db: tuple[float, ...] | None
    phase_bits: int | None
    band: Band | None
    ratios: Annotated[Real, "subcarrier"]


def make_plan(channels: Channels, options: Options) -> Plan:
    """Fill in the defaults, and raise on any option that cannot work with these channels."""
    _, subcarriers, receive, antennas = channels.shape
    checks.choice("--method", options.method, DesignMethod)
    checks.choice("--normalize", options.normalize, Normalize)
    select = checks.whole("--select", options.select)
    try:
        codebook = Codebook(antennas, select, checks.whole("--group-size", options.group_size))
    except SquintlessError as error:
        raise SquintlessError(
            f"{error} That is --select and --group-size on {channels.stored}, read as "
            f"({', '.join(channels.axes.roles)})."
        ) from None
    rf_chains, streams = _chains_and_streams(select, options.rf_chains, options.streams, receive)
    targets_deg = _targets(options.targets)
    method, phase_bits = options.method, options.phase_bits
    if phase_bits is not None:
        phase_bits = checks.whole("--phase-bits", phase_bits, 1, MAX_PHASE_BITS)
    band = _band(channels, options, bool(targets_deg))
    if band is None and method == "printed" and subcarriers > 1:
        warn("Without --carrier and --bandwidth, --method printed has no squint to correct.")
    plan = Plan(
        codebook=codebook,
        solver=Solver(rf_chains, checks.whole("--seed", options.seed, 0, checks.MAX_SEED)),
        streams=streams,
        targets_deg=targets_deg,
        tradeoff=_tradeoff(options.tradeoff, targets_deg),
        snr_db=checks.number("--snr-db", options.snr_db, -MAX_SNR_DB, MAX_SNR_DB),
        normalize=options.normalize,
        method=method,
        floors_db=_floors(options.min_target_gain_db, targets_deg, method),
        phase_bits=phase_bits,
        band=band,
        ratios=np.ones(subcarriers) if band is None else band.ratios,
    )
    result_bytes = 16 * channels.shape[0] * rf_chains * (select + subcarriers * streams)
    if result_bytes > MAX_ARRAY_BYTES:
        raise SquintlessError(
            f"The beamformers of {channels.shape[0]:,} links would take {result_bytes >> 30} GiB, "
            f"over the size limit of {MAX_ARRAY_BYTES >> 30} GiB. Split the file."
        )
    return plan


def _chains_and_streams(
    select: int, rf_chains: int | None, streams: int | None, receive: int
) -> tuple[int, int]:
    chains = min(8, select) if rf_chains is None else checks.whole("--rf-chains", rf_chains)
    if chains > select:
        raise SquintlessError(
            f"--rf-chains {chains} is more than --select {select}, and an RF chain needs an "
            "antenna. Lower --rf-chains or raise --select."
        )
    count = min(3, chains, receive) if streams is None else checks.whole("--streams", streams)
    if count > chains:
        raise SquintlessError(
            f"--streams {count} is more than the {chains} RF chains, and a stream needs a chain. "
            "Lower --streams or raise --rf-chains."
        )
    return chains, count


def _targets(targets: ArrayLike | None) -> tuple[float, ...]:
    degrees = checks.numbers("--targets", targets, -180, 180)
    if len(degrees) > MAX_TARGETS:
        raise SquintlessError(f"--targets lists {len(degrees)}. Give at most {MAX_TARGETS}.")
    for angle in degrees:
        if abs(angle) > 90:
            warn(
                f"Targets are in degrees from broadside, so {angle:g} is behind the array and "
                f"acts as {np.copysign(180, angle) - angle:g}."
            )
    return degrees


def _tradeoff(tradeoff: float | None, targets_deg: tuple[float, ...]) -> float:
    if tradeoff is None:
        return 0.5 if targets_deg else 1.0
    tradeoff = checks.number("--tradeoff", tradeoff, 0, 1)
    if not targets_deg and tradeoff != 1:
        warn("--tradeoff has no effect without --targets: the design is for communications only.")
    return tradeoff if targets_deg else 1.0


def _floors(
    given: ArrayLike | None, targets_deg: tuple[float, ...], method: DesignMethod
) -> tuple[float, ...] | None:
    if given is None:
        return None
    floors = checks.numbers("--min-target-gain-db", given, -MAX_SNR_DB, MAX_SNR_DB)
    if method != "max-rate" or not targets_deg:
        raise SquintlessError(
            "--min-target-gain-db needs --method max-rate and --targets. Add them or leave it out."
        )
    if len(floors) not in (1, len(targets_deg)):
        raise SquintlessError(
            f"--min-target-gain-db has {len(floors)} values for {len(targets_deg)} targets. "
            "Give one, or one per target."
        )
    return floors * (len(targets_deg) // len(floors))


def _band(channels: Channels, options: Options, steers: bool) -> Band | None:
    carrier, bandwidth, subcarriers = options.carrier, options.bandwidth, channels.shape[1]
    needed = steers and subcarriers > 1
    carrier_hz = channels.carrier_hz if carrier is None else checks.hertz("--carrier", carrier)
    bandwidth_hz = (
        channels.bandwidth_hz if bandwidth is None else checks.hertz("--bandwidth", bandwidth)
    )
    if carrier_hz is None or bandwidth_hz is None:
        absent = ["--carrier"] * (carrier_hz is None) + ["--bandwidth"] * (bandwidth_hz is None)
        if needed:
            raise SquintlessError(
                "Targets need the band, to steer each subcarrier, and "
                f"{channels.source} does not state it. Give {' and '.join(absent)}, as in 300GHz "
                "or 30e9, or store the scalars fc and bandwidth, in Hz, beside the channel."
            )
        return None
    try:
        band = checks.band(carrier_hz, bandwidth_hz, subcarriers)
    except SquintlessError:
        if needed or carrier is not None or bandwidth is not None:
            raise
        return None
    warn(*checks.band_doubts(band))
    return band
