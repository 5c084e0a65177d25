"""Wideband MUSIC, with each subcarrier's own steering vectors."""

from math import isqrt
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh
from scipy.special import diric

from squintless._arrays import Complex, Real, adjoint
from squintless._channel.echo import draw_reflections, echoes
from squintless._errors import SquintlessError

#: Grid points between a beam's peak and its first null.
OVERSAMPLING = 32
#: The grid passes endfire by this many points, so that a target there is still a peak.
OVERHANG = 4
#: A peak below this share of the highest is a sidelobe.
SIDELOBE_LEVEL = 0.25
NEWTON_STEPS = 4


def estimate_targets(
    targets_deg: Annotated[ArrayLike, "target"],
    antennas: int,
    ratios: Annotated[Real, "subcarrier"],
    *,
    snapshots: int,
    snr_db: float,
    rng: np.random.Generator,
    squint_aware: bool = True,
) -> Annotated[Real, "target"]:
    """Simulate the targets' echoes and estimate their directions, ascending, in degrees.

    An array sees only a direction's sine, so 150 degrees comes back as 30.
    """
    count = np.size(targets_deg)
    if count == 0:
        return np.empty(0)
    reflections = draw_reflections(rng, count)
    received = echoes(
        targets_deg,
        reflections,
        antennas,
        ratios,
        snapshots=snapshots,
        snr_db=snr_db,
        rng=rng,
        compact=True,
    )
    assumed = ratios if squint_aware else np.ones_like(ratios)
    return music(signal_subspace(received, count), assumed)


def signal_subspace(
    received: Annotated[Complex, "subcarrier antenna snapshot"], targets: int
) -> Annotated[Complex, "subcarrier antenna target"]:
    """``E[m]``, the leading eigenvectors of each subcarrier's sample covariance."""
    antennas, snapshots = received.shape[1:]
    if targets >= antennas or targets > snapshots:
        raise SquintlessError(
            f"MUSIC cannot find {targets} targets with {antennas} antennas and {snapshots} "
            f"snapshots. Use at least {targets + 1} antennas and {targets} snapshots."
        )
    leading = (antennas - targets, antennas - 1)
    covariances = received @ adjoint(received)
    return np.array([eigh(matrix, subset_by_index=leading)[1] for matrix in covariances])


def music(
    subspace: Annotated[Complex, "subcarrier antenna target"],
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "target"]:
    """The highest peaks of ``sum_m |E[m]^H a_m(angle)|^2``, ascending, in degrees.

    These are the peaks of the usual ``1 / sum_m |noise subspace^H a_m|^2``. Ratios of 1 ignore
    the squint. Targets too close to resolve share a peak; the result then repeats a direction
    instead of offering a sidelobe or a grating lobe.
    """
    _, antennas, targets = subspace.shape
    # In the sine u, the spectrum is Re sum_k lags[k] exp(rates[k] u), up to an offset and scale.
    power = (np.abs(np.fft.fft(subspace, 2 * antennas, axis=1)) ** 2).sum(axis=-1)
    lags = np.fft.ifft(power)[:, :antennas]
    lags[:, 0] /= 2
    rates = 1j * np.pi * np.outer(ratios, np.arange(antennas))
    spacing = 2 / (OVERSAMPLING * antennas)
    sines, heights = _scan(lags.ravel(), rates.ravel(), spacing)
    peaks = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    if not len(peaks):
        peaks = np.array([heights.argmax()])
    peaks = peaks[heights[peaks] >= SIDELOBE_LEVEL * heights[peaks].max()]
    peaks = peaks[np.argsort(-heights[peaks], kind="stable")]
    lobes = _grating_lobes(sines[peaks], antennas, ratios)
    peaks = peaks[heights[peaks] >= (SIDELOBE_LEVEL + lobes) * heights[peaks[0]]][:targets]
    found = _polish(lags.ravel(), rates.ravel(), sines[peaks], spacing)
    return np.sort(np.rad2deg(np.arcsin(np.clip(np.resize(found, targets), -1, 1))))


def _grating_lobes(sines: Real, antennas: int, ratios: Real) -> Real:
    """The level that an earlier peak, on the far side of broadside, leaks into each peak."""
    apart = np.subtract.outer(sines, sines)
    later, earlier = np.nonzero(np.tril(np.abs(apart) > 1))
    leaks = np.zeros_like(apart)
    kernel = diric(np.pi * np.outer(apart[later, earlier], ratios), antennas)
    leaks[later, earlier] = (kernel**2).mean(axis=-1)
    return np.asarray(leaks.max(axis=1))


def _scan(lags: Complex, rates: Complex, spacing: float) -> tuple[Real, Real]:
    """The spectrum on a grid, as one product of coarse steps and fine ones."""
    count = round(2 / spacing) + 2 * OVERHANG + 1
    sines = -1 + spacing * (np.arange(count, dtype=np.float64) - OVERHANG)
    stride = isqrt(count)
    coarse = np.vander(np.exp(rates * spacing * stride), -(-count // stride), increasing=True)
    fine = np.vander(np.exp(rates * spacing), stride, increasing=True)
    return sines, ((coarse.T * (lags * np.exp(rates * sines[0]))) @ fine).real.ravel()[:count]


def _polish(lags: Complex, rates: Complex, sines: Real, spacing: float) -> Real:
    """Newton's method from each grid peak, a grid step at most at a time."""
    for _ in range(NEWTON_STEPS):
        terms = lags * np.exp(np.outer(sines, rates))
        slope, curvature = (terms @ rates).real, (terms @ rates**2).real
        step = -slope / np.where(curvature < 0, curvature, np.inf)
        sines = sines + np.clip(step, -spacing, spacing)
    return sines
