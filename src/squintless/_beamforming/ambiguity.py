"""Ghosts: other directions whose echoes pass for a target's.

With ``s`` the echo of `squintless._beamforming.accuracy`, the ambiguity function of target ``t`` is
``sum_m |s[m]^H s_t[m]|^2 / |s[m]|^2``. It is what a lone target's likelihood is without noise, and
is highest at the target. Any other peak is a ghost.

The chance of landing on one comes from the method of interval errors. With the other targets'
echoes projected off, let ``g`` be a part's energy and ``c`` its squared correlation with the
ghost's. The target's likelihood leads by a mean of ``sum g (1 - c)``, with a variance of
``2 sum (1 - c) (1 + g)``. That lead is taken as normal, and the ghosts' chances are added.
"""

from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.peaks import (
    LEVEL_DENSITY,
    ascent_ends,
    fine_scan,
    other_peaks,
    to_vertex,
)
from squintless._beamforming.radar import Radar
from squintless._channel.geometry import Targets
from squintless._channel.scan import Scan

#: Single precision and a peak's place are good to about this in ``c``. It counts against a design.
_ROUNDING = 1e-4
_RIDGE = 1e-6
#: A higher peak of ``c`` is found off the grid, since its chance turns on ``1 - c``.
_HIGH = 0.5
_SCALES = 24


def ambiguities_db(radar: Radar, targets: Targets) -> Annotated[Real, "target"]:
    """Each target's highest ghost at its own range, against its own peak.

    It is NaN if there is no other peak, or the array is too large to scan.
    """
    scan, levels = fine_scan(radar.receivers), np.full(len(targets), np.nan)
    if not scan.resolved:
        return levels
    own = scan.nearest(radar.geometry.directions(targets))
    for target, pattern in enumerate(ambiguity_functions(radar, targets, scan)):
        tops = ascent_ends(pattern, scan.neighbours)
        for peak in other_peaks(pattern, scan, np.unique(tops), tops[own[[target]]]):
            levels[target] = 10 * np.log10(min(pattern[peak], 1))
            break
    return levels


def ambiguity_functions(
    radar: Radar, targets: Targets, scan: Scan
) -> Annotated[Real, "target direction"]:
    """Each over its own peak."""
    radar, patterns = radar.sampled(targets), np.empty((len(targets), len(scan.points)))
    own = radar.of(targets)
    shares = radar.part_weights[:, None] * own.powers
    shares /= shares.sum(axis=0) + 1e-300
    for distance in np.unique(targets[:, 2]):
        blocks = radar.overlaps(scan.toward(scan.points), distance, own)
        found = np.hstack([np.einsum("pdt,pt->td", abs(each) ** 2, shares) for each in blocks])
        patterns[targets[:, 2] == distance] = found[targets[:, 2] == distance]
    return patterns


class Ghosts(NamedTuple):
    """Those of one target."""

    #: ``sum g (1 - c)`` and ``sum (1 - c)``.
    leads: Annotated[Real, "ghost"]
    noises: Annotated[Real, "ghost"]

    def _chances(self, scales: Real) -> Real:
        from scipy.special import ndtr  # SciPy is slow to load.

        leads = np.multiply.outer(scales, self.leads)
        return np.asarray(ndtr(-leads / np.sqrt(2 * (leads + self.noises) + 1e-300)).sum(axis=-1))

    @property
    def probability(self) -> float:
        """That an estimate lands on any."""
        return float(np.minimum(self._chances(np.ones(1))[0], 1))

    def shortfall(self, ceiling: float) -> float:
        """The factor on the echo's power at which `probability` is this."""
        from scipy.special import ndtri

        if ceiling >= 1 or not len(self.leads):
            return 0.0
        if not self.leads.all():
            return 0.0 if self.probability <= ceiling else np.inf
        # It lies between those at which the worst ghost has the whole chance, and an even share.
        squares = ndtri(np.minimum([[ceiling], [ceiling / len(self.leads)]], 0.499)) ** 2
        ends = ((squares + np.sqrt(squares**2 + 2 * squares * self.noises)) / self.leads).max(1)
        logs = np.sort(np.append(np.linspace(np.log(ends[0]), np.log(ends[1]), _SCALES), 0))
        chances = self._chances(np.exp(logs)) + 1e-300
        return float(np.exp(np.interp(-np.log(ceiling), -np.log(chances), logs)))


def find_ghosts(radar: Radar, targets: Targets) -> list[Ghosts]:
    """Each target's, at its own range. They are NaN if the array is too large to scan."""
    scan, found = radar.scan(LEVEL_DENSITY), [Ghosts(*np.full((2, 1), np.nan))] * len(targets)
    if not scan.resolved:
        return found
    radar = radar.sampled(targets)
    own, weights = radar.of(targets), radar.part_weights[:, None]
    inverse = np.linalg.inv(own.overlaps(own) + _RIDGE * np.eye(len(targets)))
    apart = 1 / np.einsum("ptt->pt", inverse).real
    energies = weights * apart * radar.energies(targets, own) + 1e-30
    factors = np.stack([energies, np.broadcast_to(weights, energies.shape)], axis=1).T
    inverse, apart = inverse.astype(np.complex64), apart.astype(np.float32)[:, None]

    def sums(points: Real, distance: float) -> Annotated[Real, "target 2 direction"]:
        blocks = []
        for overlaps in radar.overlaps(scan.toward(points), distance, own):
            # An echo off the other targets is what is off all, and what is along this one alone.
            duals = overlaps @ inverse
            rest = np.maximum(1 - np.vecdot(overlaps, duals).real, 0)[..., None]
            whole = rest + apart * (duals.real**2 + duals.imag**2)
            unlike = np.where(whole > _ROUNDING, rest / (whole + 1e-30), 1) - _ROUNDING
            blocks.append(factors @ np.maximum(unlike, 0).transpose(2, 0, 1))
        return np.concatenate(blocks, axis=-1)

    nearest = scan.nearest(radar.geometry.directions(targets))
    for distance in np.unique(targets[:, 2]):
        there, values = np.flatnonzero(targets[:, 2] == distance), sums(scan.points, distance)
        alike = 1 - values[:, 0] / energies.sum(axis=0)[:, None]
        peaks = [_ghost_peaks(alike[t], scan, nearest[t]) for t in there]
        owners, every = there.repeat([len(each) for each in peaks]), np.concatenate(peaks)
        if (high := alike[owners, every] > _HIGH).any():
            owners, every = owners[high], every[high]
            moves = to_vertex(alike[owners[:, None], scan.neighbours[every]])
            exact = sums(scan.within(scan.points[every] + moves * scan.steps), distance)
            exact = exact[owners, :, np.arange(len(owners))]
            values[owners, :, every] = np.minimum(exact, values[owners, :, every])
        for target, each in zip(there, peaks, strict=True):
            found[target] = Ghosts(*values[target][:, each])
    return found


def _ghost_peaks(pattern: Real, scan: Scan, nearest: int) -> Index:
    tops = ascent_ends(pattern, scan.neighbours)
    peaks = np.flatnonzero(tops == np.arange(len(tops)))
    peaks = np.asarray(peaks[peaks != tops[nearest]])
    if scan.rank == 1:
        return peaks
    high = pattern[peaks] > _HIGH  # Only these are worth the time of joining a ridge's peaks.
    return np.array([*peaks[~high], *other_peaks(pattern, scan, peaks[high], tops[[nearest]])], int)
