"""The lobes of a pattern on a half-wavelength line, where an FFT gives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Self

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._channel.geometry import Targets, far_targets

_OVERSAMPLING = 16
#: Patterns are made in blocks of about this many values, which stay in the cache.
_BLOCK_ENTRIES = 1 << 16
#: Up to this size, one matrix takes the correlations of a whole band to its pattern.
_MATRIX_ENTRIES = 1 << 20
#: A peak of the full array's pattern within 6 dB of its highest is a direction of the user.
USER_PEAK_SHARE = 0.25
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Peaks:
    """The top of the highest intended lobe, and some sidelobes with their share of its height."""

    main: Annotated[Real, "3"]
    sides: Targets
    shares: Annotated[Real, "target"]

    @classmethod
    def none(cls) -> Self:
        """A pattern without sidelobes."""
        return cls(far_targets(0.0), far_targets([]), np.empty(0))

    @property
    def level_db(self) -> float:
        """The peak sidelobe level: about 0 dB for a grating lobe, and NaN without sidelobes."""
        return float(10 * np.log10(self.shares.max())) if len(self.shares) else np.nan


def band_pattern(
    precoder: Annotated[Complex, "... subcarrier antenna stream"],
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "... sine"]:
    """The subcarrier mean of the radiated power, at sines spread evenly from -1 to 1.

    A subcarrier's pattern is the Fourier series of the precoder's correlation along the array.
    Subcarrier m radiates toward ``sine`` what the carrier does toward ``eta_m sine``, which is
    interpolated between the points of the series' FFT.
    """
    *leading, subcarriers, antennas, _ = precoder.shape
    points, beams = max(256, _OVERSAMPLING * antennas), precoder.reshape(-1, *precoder.shape[-3:])
    spectrum = np.fft.fft(np.ascontiguousarray(beams.swapaxes(-1, -2)), 2 * antennas)
    parts = spectrum.view(np.float64)
    squares = np.einsum("lmsn,lmsn->lmn", parts, parts)
    power = squares[..., ::2] + squares[..., 1::2]
    lagged = np.fft.ihfft(power)[..., :antennas]
    if 2 * subcarriers * antennas * points <= _MATRIX_ENTRIES:
        parts = np.ascontiguousarray(lagged).view(np.float64).reshape(len(beams), -1)
        matrix = _band_matrix(antennas, points, tuple(ratios))
        return np.asarray((parts @ matrix).reshape(*leading, -1))
    total, step = np.zeros((len(beams), points + 1)), max(1, _BLOCK_ENTRIES // points)
    for start in range(0, subcarriers, step):
        bins, weight = _interpolation(points, ratios[start : start + step])
        rows = points * np.arange(len(bins))[:, None]
        for pattern, each in zip(total, lagged[:, start : start + step], strict=True):
            series = np.fft.irfft(each, points, norm="forward")
            low, high = series.take(rows + bins), series.take(rows + (bins + 1) % points)
            pattern += (low + weight * (high - low)).sum(axis=0)
    return np.asarray(total.reshape(*leading, -1) / subcarriers)


def _interpolation(points: int, ratios: Real) -> tuple[Annotated[Index, "subcarrier sine"], Real]:
    """The FFT's bin below each squinted sine, and the weight of the one above."""
    position = np.outer(ratios, np.linspace(-1, 1, points + 1) * points / 2)
    below = np.floor(position)
    return below.astype(np.int64) % points, position - below


@lru_cache(32)
def _band_matrix(antennas: int, points: int, ratios: tuple[float, ...]) -> Real:
    """From the real and imaginary correlation at each subcarrier and lag, to the pattern."""
    bins, weight = _interpolation(points, np.array(ratios))
    lags = np.arange(antennas)
    phases = 2 * np.pi / points * np.outer(np.arange(points + 1), lags)
    series = (np.where(lags, 2, 1) / len(ratios) * np.exp(-1j * phases)).view(np.float64)
    bins, weight = bins.T, weight.T[..., None]
    matrix = series[bins] + weight * np.diff(series, axis=0)[bins]
    return np.asarray(matrix.reshape(points + 1, -1).T)


def user_sines(
    communication: Annotated[Complex, "user subcarrier antenna stream"],
    ratios: Annotated[Real, "subcarrier"],
) -> list[Annotated[Real, "direction"]]:
    """The directions in which the full array would beam to each user, the strongest first."""
    patterns = band_pattern(communication, ratios)
    highest = patterns.max(axis=1, keepdims=True)
    peaks = (patterns >= USER_PEAK_SHARE * highest) & (highest > 0)
    rises = np.diff(patterns) / np.where(highest > 0, highest, 1)
    peaks[:, 1:] &= rises >= -(_ROUNDING**1.5)
    peaks[:, :-1] &= rises <= _ROUNDING**1.5
    sines = np.linspace(-1, 1, patterns.shape[1])
    return [sines[at][np.argsort(-each[at])] for each, at in zip(patterns, peaks, strict=True)]


def subarray_patterns(
    precoders: Annotated[Complex, "link subcarrier element stream"],
    subarrays: Annotated[Index, "link element"],
    ratios: Annotated[Real, "subcarrier"],
) -> Sequence[Annotated[Real, "sine"]]:
    """`band_pattern` of each precoder, on a grid that suits its subarray's span."""
    places = subarrays - subarrays.min(axis=1, keepdims=True)
    spans = places.max(axis=1) + 1
    patterns: dict[int, Real] = {}
    for span in np.unique(spans):
        links = np.flatnonzero(spans == span)
        spread = np.zeros((len(links), len(ratios), span, precoders.shape[-1]), np.complex128)
        spread[np.arange(len(links))[:, None], :, places[links]] = precoders[links].swapaxes(1, 2)
        patterns.update(zip(links, band_pattern(spread, ratios), strict=True))
    return [patterns[link] for link in range(len(spans))]


@dataclass(frozen=True)
class LineLobes:
    """The lobes of any subarray of the line, given the directions that are intended."""

    ratios: Annotated[Real, "subcarrier"]
    intended_sines: Annotated[Real, "direction"]

    def peaks(
        self,
        precoder: Annotated[Complex, "subcarrier element stream"],
        antennas: Annotated[Index, "element"],
        least_share: float = np.inf,
    ) -> Peaks:
        """The highest sidelobe, and any others above ``least_share`` of the main lobe."""
        (pattern,) = subarray_patterns(precoder[None], antennas[None], self.ratios)
        starts, heights, main = self._lobes(pattern)
        if main.all() or not main.any():
            return Peaks.none()
        top = np.where(main, heights, -np.inf).argmax()
        shares = heights / heights[top]
        sides = np.flatnonzero(~main & (shares >= min(least_share, shares[~main].max())))
        ends = [*starts[1:], len(pattern)]
        places = [starts[i] + pattern[starts[i] : ends[i]].argmax() for i in (top, *sides)]
        points = far_targets(np.rad2deg(np.arcsin(2 * np.array(places) / (len(pattern) - 1) - 1)))
        return Peaks(points[0], points[1:], shares[sides])

    def level_db(self, pattern: Annotated[Real, "sine"]) -> float:
        """The highest lobe that holds no intended direction, over the highest lobe that does."""
        _, heights, main = self._lobes(pattern)
        if main.all() or not main.any():
            return np.nan
        return float(10 * np.log10(heights[~main].max() / heights[main].max()))

    def _lobes(self, pattern: Real) -> tuple[Index, Real, np.typing.NDArray[np.bool_]]:
        """Each lobe's start, height, and whether it is intended. Minima part them."""
        slope = pattern[1:] - pattern[:-1]
        (moving,) = (abs(slope) > _ROUNDING * pattern.max()).nonzero()
        rising = slope[moving] > 0
        starts = np.concatenate([[0], moving[1:][rising[1:] > rising[:-1]]])
        nearest = np.rint((self.intended_sines + 1) / 2 * (len(pattern) - 1))
        main = np.zeros(len(starts), bool)
        main[starts.searchsorted(nearest, side="right") - 1] = True
        return starts, np.maximum.reduceat(pattern, starts), main
