"""The hardware's constraints, which every answer of a user's function must meet as it is."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Index
from squintless._beamforming.precoder import Delays, Hybrid
from squintless._design.problem import Problem
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._selection.codebook import Codebook

#: Relative, and wide enough for single precision.
TOLERANCE = 1e-5


def _numbers(who: str, what: str, value: Any, shape: dict[str, int], kinds: str) -> NDArray[Any]:
    """A copy, so that the function cannot change it later."""
    try:
        array = np.array(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise SquintlessError(f"{who} returned {what} that is no NumPy array: {error}") from None
    if array.dtype.kind not in kinds:
        found = (
            "a mask; give the antennas' numbers" if array.dtype == bool else printable(repr(value))
        )
        raise SquintlessError(f"{who} must return {what} as numbers, and returned {found}.")
    if array.shape != tuple(shape.values()):
        wanted = ", ".join(f"{name}={size}" for name, size in shape.items())
        raise SquintlessError(f"{who} returned {what} of shape {array.shape}, not ({wanted}).")
    if count := np.count_nonzero(~np.isfinite(array)):
        raise SquintlessError(f"{who} returned {what} with {count} values that are not finite.")
    return array


def checked_antennas(who: str, value: Any, codebook: Codebook) -> Annotated[Index, "element"]:
    """K distinct antennas in whole groups, in any order. They come back ascending."""
    given = _numbers(who, "antennas", value, {"select": codebook.selected}, "iuf")
    if len(stray := given[(given % 1 != 0) | (given < 0) | (given >= codebook.antennas)]):
        raise SquintlessError(
            f"{who} returned antenna {stray[0]:g}. Antennas are whole numbers in the range 0 to "
            f"{codebook.antennas - 1}."
        )
    antennas, counts = np.unique(given.astype(np.int64), return_counts=True)
    if len(antennas) < len(given):
        raise SquintlessError(
            f"{who} returned antenna {antennas[counts.argmax()]} {counts.max()} times, which "
            f"leaves {len(antennas)} distinct antennas of the {len(given)} to select."
        )
    size = codebook.group_size
    groups, counts = np.unique(antennas // size, return_counts=True)
    if counts.min() < size:
        first = size * groups[counts.argmin()]
        raise SquintlessError(
            f"{who} returned {counts.min()} of the {size} antennas of the group {first} to "
            f"{first + size - 1}. Select whole groups."
        )
    return antennas


def checked_hybrid(who: str, value: Any, problem: Problem) -> Hybrid:
    """Analog entries of modulus ``1 / sqrt(K)``, and power ``streams`` on every subcarrier."""
    if not isinstance(value, tuple | list) or len(value) not in (2, 3):
        raise SquintlessError(
            f"{who} must return (analog, baseband), with delay lines also delay_s, and not "
            f"{type(value).__name__}."
        )
    downlink, hardware = problem.downlink, problem.hardware
    elements, chains = problem.codebook.selected, {"rf_chain": hardware.rf_chains}
    analog = _numbers(who, "an analog matrix", value[0], {"element": elements, **chains}, "iufc")
    sizes = {
        "subcarrier": len(downlink.channel),
        **chains,
        "stream": (streams := downlink.users * downlink.streams),
    }
    baseband = _numbers(who, "a baseband", value[1], sizes, "iufc")
    delays = None if len(value) == 2 or value[2] is None else _delays(who, value[2], problem)
    hybrid = Hybrid(analog.astype(np.complex128), baseband.astype(np.complex128), delays=delays)
    modulus, wanted = np.abs(hybrid.analog), 1 / np.sqrt(elements)
    wired = hardware.wired(elements)
    if place := _worst(modulus / wanted * ~wired):
        raise SquintlessError(
            f"{who} breaks the partial connection: analog entry {place} has modulus "
            f"{modulus[place]:.3g}, outside the block of antennas that its RF chain drives."
        )
    if place := _worst(errors := (modulus / wanted - 1) * wired):
        raise SquintlessError(
            f"{who} breaks the analog modulus: entry {place} has {modulus[place]:.6g} for "
            f"1 / sqrt({elements}) = {wanted:.6g}, off by {100 * errors[place]:+.3g}%."
        )
    if (bits := hardware.phase_bits) is not None:
        step = 2 * np.pi / 2**bits
        off = (np.angle(hybrid.analog) + step / 2) % step - step / 2
        if place := _worst(off * wired):
            raise SquintlessError(
                f"{who} breaks the {bits}-bit phase grid: analog entry {place} is "
                f"{np.rad2deg(abs(off[place])):.3g} degrees from a multiple of "
                f"{np.rad2deg(step):g}."
            )
    with np.errstate(over="ignore", invalid="ignore"):
        power = (np.abs(hybrid.precoder) ** 2).sum(axis=(1, 2))
    if place := _worst(power / streams - 1):
        raise SquintlessError(
            f"{who} breaks the power constraint: on subcarrier {place[0]}, analog @ baseband has "
            f"squared norm {power[place]:.6g} for {streams}, the number of streams, off by "
            f"{100 * (power[place] / streams - 1):+.3g}%."
        )
    return hybrid


def _delays(who: str, value: Any, problem: Problem) -> Delays | None:
    """In seconds: one for each line, within the range and on the grid. Unwired ones are void."""
    hardware, station = problem.hardware, problem.downlink.station
    wired, lines = hardware.wired(problem.codebook.selected), hardware.delay_lines
    sizes = dict(zip(("element", "rf_chain"), wired.shape, strict=True))
    seconds = _numbers(who, "delays", value, sizes, "iuf").astype(np.float64) * wired
    if lines is None or station.carrier_hz is None:
        if seconds.any():
            raise SquintlessError(f"{who} returned delays, and there are no --delay-lines.")
        return None
    periods, run = seconds * station.carrier_hz, lines.run(wired)
    breaches = {
        "is negative": np.minimum(periods, 0),
        "is beyond --max-delay-ps": np.maximum(periods - lines.longest, 0),
        f"differs from the first of the {run} antennas on its delay line": periods
        - periods[::run].repeat(run, axis=0),
    }
    if lines.step:
        off = (periods + lines.step / 2) % lines.step - lines.step / 2
        breaches["is no multiple of --delay-step-ps"] = off
    for breach, errors in breaches.items():
        if place := _worst(errors / np.maximum(abs(periods), 1)):
            raise SquintlessError(
                f"{who} breaks the delay lines: delay {place}, {1e12 * seconds[place]:.6g} ps, "
                f"{breach}."
            )
    return Delays(periods, station.ratios)


def _worst(errors: NDArray[Any]) -> tuple[int, ...]:
    """The place of the largest error if it is beyond the tolerance; else nothing."""
    sizes = np.nan_to_num(np.abs(errors), nan=np.inf)
    place = np.unravel_index(sizes.argmax(), sizes.shape)
    return tuple(map(int, place)) if sizes[place] > TOLERANCE else ()
