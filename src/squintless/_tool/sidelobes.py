"""The peak sidelobe level on a half-wavelength line, where an FFT gives the pattern."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real

_OVERSAMPLING = 16
_BLOCK_ENTRIES = 1 << 20
#: A peak of the full array's pattern within 6 dB of its highest is a direction of the user.
USER_PEAK_SHARE = 0.25
_ROUNDING = 1e-9


def band_pattern(
    precoder: Annotated[Complex, "subcarrier antenna stream"], ratios: Annotated[Real, "subcarrier"]
) -> Annotated[Real, "sine"]:
    """The subcarrier mean of the radiated power, at sines spread evenly from -1 to 1.

    Subcarrier m radiates toward ``sine`` what the carrier does toward ``eta_m sine``, so
    one padded FFT over the antennas serves every direction.
    """
    points = max(256, _OVERSAMPLING * precoder.shape[1])
    sines = np.linspace(-1, 1, points + 1)
    total = np.zeros(points + 1)
    step = max(1, _BLOCK_ENTRIES // (points * precoder.shape[2]))
    for start in range(0, len(ratios), step):
        beams = np.swapaxes(precoder[start : start + step], 1, 2)
        field = np.fft.ifft(beams, points, norm="forward")
        power = (field.real**2 + field.imag**2).sum(axis=1)
        position = np.outer(ratios[start : start + step], sines * points / 2)
        below = np.floor(position)
        bins = below.astype(np.int64) % points
        rows = points * np.arange(len(power))[:, None]
        low, high = power.take(rows + bins), power.take(rows + (bins + 1) % points)
        total += (low + (position - below) * (high - low)).sum(axis=0)
    return total / len(ratios)


def user_sines(
    communication: Annotated[Complex, "subcarrier antenna stream"],
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "direction"]:
    """The directions in which the full array would beam to the user."""
    pattern = band_pattern(communication, ratios)
    padded = np.pad(pattern, 1)
    peaks = (pattern >= padded[:-2]) & (pattern >= padded[2:])
    strong = pattern >= USER_PEAK_SHARE * pattern.max()
    return np.asarray(np.linspace(-1, 1, len(pattern))[peaks & strong])


def peak_sidelobe_db(
    precoder: Annotated[Complex, "subcarrier element stream"],
    antennas: Annotated[Index, "element"],
    ratios: Annotated[Real, "subcarrier"],
    intended_sines: Annotated[ArrayLike, "direction"],
) -> float:
    """The highest lobe that holds no intended direction, over the highest lobe that does.

    Lobes run from one minimum of `band_pattern` to the next. A grating lobe gives about
    0 dB; a pattern without sidelobes gives NaN.
    """
    spread = np.zeros((len(ratios), np.ptp(antennas) + 1, precoder.shape[-1]), np.complex128)
    spread[:, antennas - antennas.min()] = precoder
    pattern = band_pattern(spread, ratios)
    slope = np.diff(pattern)
    moving = np.flatnonzero(np.abs(slope) > _ROUNDING * pattern.max())
    minima = moving[1:][(slope[moving[:-1]] < 0) & (slope[moving[1:]] > 0)]
    heights = np.maximum.reduceat(pattern, np.append(0, minima))
    nearest = np.rint((np.asarray(intended_sines) + 1) / 2 * (len(pattern) - 1))
    main = np.zeros(len(heights), bool)
    main[np.searchsorted(minima, nearest, side="right")] = True
    if main.all() or not main.any():
        return np.nan
    return float(10 * np.log10(heights[~main].max() / heights[main].max()))
