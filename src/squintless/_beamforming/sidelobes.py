"""The lobes of a pattern on a half-wavelength line, where an FFT gives it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.peaks import grid_peaks
from squintless._channel.geometry import Targets, far_targets

_OVERSAMPLING, _LEAST_POINTS = 16, 256
#: Patterns are made in blocks of about this many values, which stay in the cache.
_BLOCK_ENTRIES = 1 << 16
#: Up to this size, one matrix takes the correlations of a whole band to its pattern.
_MATRIX_ENTRIES = 1 << 20
#: Of so many subcarriers, those that differ by so little across the array share a pattern.
_MERGED_FROM, _MERGED_RADIANS = 256, 0.02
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
    points, beams = (
        max(_LEAST_POINTS, _OVERSAMPLING * antennas),
        precoder.reshape(-1, *precoder.shape[-3:]),
    )
    spectrum = np.fft.fft(np.ascontiguousarray(beams.swapaxes(-1, -2)), 2 * antennas)
    parts = spectrum.view(np.float64)
    squares = np.einsum("lmsn,lmsn->lmn", parts, parts)
    power = squares[..., ::2] + squares[..., 1::2]
    if subcarriers > _MERGED_FROM:
        power, ratios = _merged(power, ratios, _MERGED_RADIANS / (np.pi * antennas))
        power, subcarriers = power * len(ratios) / subcarriers, len(ratios)
    lagged = np.fft.ihfft(power)[..., :antennas]
    if 2 * subcarriers * antennas * points <= _MATRIX_ENTRIES:
        halves = lagged.real.reshape(len(beams), -1), lagged.imag.reshape(len(beams), -1)
        even, odd = map(np.matmul, halves, _band_matrices(antennas, points, tuple(ratios)))
        return np.hstack([(even - odd)[:, :0:-1], even + odd]).reshape(*leading, -1)
    total, step = np.zeros((len(beams), points + 1)), max(1, _BLOCK_ENTRIES // points)
    for start in range(0, subcarriers, step):
        bins, weight = _interpolation(points, ratios[start : start + step])
        rows = points * np.arange(len(bins))[:, None]
        below, above = rows + bins, rows + (bins + 1) % points
        for pattern, each in zip(total, lagged[:, start : start + step], strict=True):
            series = np.fft.irfft(each, points, norm="forward")
            low, high = series.take(below), series.take(above)
            pattern += (low + weight * (high - low)).sum(axis=0)
    return np.asarray(total.reshape(*leading, -1) / subcarriers)


def _merged(power: Real, ratios: Real, width: float) -> tuple[Real, Real]:
    """The sum of the spectra, and the mean of the ratios, in each bin of this width."""
    order = np.argsort(ratios, kind="stable")
    starts = np.unique(ratios[order] // width, return_index=True)[1]
    means = np.add.reduceat(ratios[order], starts) / np.diff(starts, append=len(ratios))
    return np.add.reduceat(power[:, order], starts, axis=1), means


def _interpolation(points: int, ratios: Real) -> tuple[Annotated[Index, "subcarrier sine"], Real]:
    """The FFT's bin below each squinted sine, and the weight of the one above."""
    position = np.outer(ratios, np.linspace(-1, 1, points + 1) * points / 2)
    below = np.floor(position)
    return below.astype(np.int64) % points, position - below


@lru_cache(32)
def _band_matrices(antennas: int, points: int, ratios: tuple[float, ...]) -> tuple[Real, Real]:
    """From the correlation at each subcarrier and lag to the pattern, at the sines from 0 to 1.

    Its real part gives the pattern's even part, and its imaginary part the odd one.
    """
    bins, weight = _interpolation(points, np.array(ratios))
    bins, weight = bins.T[points // 2 :], weight.T[points // 2 :]
    lags = np.arange(antennas)
    phases = 2 * np.pi / points * np.outer(np.arange(points + 1), lags)
    series = np.where(lags, 2, 1) / len(ratios) * np.exp(-1j * phases)
    matrix = series[bins] + weight[..., None] * np.diff(series, axis=0)[bins]
    matrix = matrix.reshape(len(matrix), -1).T
    return matrix.real.copy(), matrix.imag.copy()


def user_sines(
    communication: Annotated[Complex, "user subcarrier antenna stream"],
    ratios: Annotated[Real, "subcarrier"],
) -> list[Annotated[Real, "direction"]]:
    """The directions in which the full array would beam to each user, the strongest first."""
    patterns = band_pattern(communication, ratios)
    highest = patterns.max(axis=1, keepdims=True)
    shares = patterns / np.where(highest > 0, highest, 1)
    user, place = grid_peaks(shares, USER_PEAK_SHARE, _ROUNDING**1.5).T
    sines = np.linspace(-1, 1, patterns.shape[1])[place]
    return np.split(sines, user.searchsorted(np.arange(1, len(patterns))))


def _patterns_by_span(
    precoders: Annotated[Complex, "link subcarrier element stream"],
    subarrays: Annotated[Index, "link element"],
    ratios: Annotated[Real, "subcarrier"],
) -> Iterator[tuple[Index, Annotated[Real, "link sine"]]]:
    """Links whose subarrays' span gives them the same grid, and their `band_pattern`."""
    places = subarrays - subarrays.min(axis=1, keepdims=True)
    spans = np.maximum(places.max(axis=1) + 1, _LEAST_POINTS // _OVERSAMPLING)
    for span in np.unique(spans):
        links = np.flatnonzero(spans == span)
        spread = np.zeros((len(links), len(ratios), span, precoders.shape[-1]), np.complex128)
        spread[np.arange(len(links))[:, None], :, places[links]] = precoders[links].swapaxes(1, 2)
        yield links, band_pattern(spread, ratios)


def _lobes(
    patterns: Annotated[Real, "link sine"], intended_sines: Sequence[Real]
) -> tuple[Index, Real, NDArray[np.bool_]]:
    """Each lobe's start in the flattened patterns, its height, and whether it is intended.

    A lobe starts where a rise follows a fall, whatever level stretch lies between them.
    """
    links, points = patterns.shape
    slope, noise = np.diff(patterns), _ROUNDING * patterns.max(axis=1, keepdims=True)
    # Each pattern begins with a fall and a rise of its own.
    rises, falls = np.zeros((2, links, points + 1), bool)
    falls[:, 0] = rises[:, 1] = True
    rises[:, 2:], falls[:, 2:] = slope > noise, slope < -noise
    moving = np.flatnonzero(rises | falls)
    rising = rises.ravel()[moving]
    link, place = np.divmod(moving[1:][rising[1:] > rising[:-1]], points + 1)
    starts = link * points + np.maximum(place - 2, 0)
    nearest = np.rint((np.concatenate(intended_sines) + 1) / 2 * (points - 1))
    nearest += points * np.arange(links).repeat([len(sines) for sines in intended_sines])
    main = np.zeros(len(starts), bool)
    main[starts.searchsorted(nearest, side="right") - 1] = True
    return starts, np.maximum.reduceat(patterns.ravel(), starts), main


def peak_sidelobes_db(
    precoders: Annotated[Complex, "link subcarrier element stream"],
    subarrays: Annotated[Index, "link element"],
    ratios: Annotated[Real, "subcarrier"],
    intended_sines: Sequence[Annotated[Real, "direction"]],
) -> Annotated[Real, "link"]:
    """The highest lobe that holds no intended direction, over the highest lobe that does."""
    levels = np.empty(len(precoders))
    for links, patterns in _patterns_by_span(precoders, subarrays, ratios):
        starts, heights, main = _lobes(patterns, [intended_sines[link] for link in links])
        firsts = np.flatnonzero(starts % patterns.shape[1] == 0)
        side, top = np.fmax.reduceat(np.where([~main, main], heights, np.nan), firsts, axis=1)
        levels[links] = 10 * np.log10(side / top)
    return levels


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
        ((_, (pattern,)),) = _patterns_by_span(precoder[None], antennas[None], self.ratios)
        starts, heights, main = _lobes(pattern[None], [self.intended_sines])
        if main.all() or not main.any():
            return Peaks.none()
        top = np.where(main, heights, -np.inf).argmax()
        shares = heights / heights[top]
        sides = np.flatnonzero(~main & (shares >= min(least_share, shares[~main].max())))
        ends = [*starts[1:], len(pattern)]
        places = [starts[i] + pattern[starts[i] : ends[i]].argmax() for i in (top, *sides)]
        points = far_targets(np.rad2deg(np.arcsin(2 * np.array(places) / (len(pattern) - 1) - 1)))
        return Peaks(points[0], points[1:], shares[sides])
