"""How well an echo from another direction passes for a target's.

With ``s`` the echo of `squintless._beamforming.accuracy`, the ambiguity function of target ``t`` is
``sum_m |s[m]^H s_t[m]|^2 / |s[m]|^2``. It is what a lone target's likelihood is without noise, and
is highest at the target. Any other peak is a ghost.
"""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.accuracy import Steering
from squintless._beamforming.peaks import ascent_ends, fine_scan, other_peaks
from squintless._channel.geometry import Geometry, Targets, lags
from squintless._channel.scan import phasors

#: Of more subcarriers, so many stand for all.
_SAMPLE = 64
_BLOCK_ENTRIES = 1 << 16


def ambiguities_db(
    steering: Steering,
    targets: Targets,
    antennas: Annotated[Index, "element"],
    beams: Annotated[Complex, "subcarrier element stream"],
    on_all_antennas: bool,
) -> Annotated[Real, "target"]:
    """Each target's highest ghost at its own range, against its own peak.

    It is NaN if there is no other peak, or the array is too large to scan.
    """
    receiving = np.arange(len(steering.geometry)) if on_all_antennas else np.sort(antennas)
    scan, levels = fine_scan(steering.geometry[receiving]), np.full(len(targets), np.nan)
    if not scan.resolved:
        return levels
    some, weights = _sample(steering.beams[:, antennas], beams)
    sent = np.zeros((len(some), len(receiving), beams.shape[-1]), np.complex128)
    sent[:, receiving.searchsorted(antennas)] = beams[some] * np.sqrt(weights)[:, None, None]
    own = scan.nearest(steering.geometry.directions(targets))
    for distance in np.unique(targets[:, 2]):
        there = np.flatnonzero(targets[:, 2] == distance)
        toward = steering.beams[np.ix_(some, receiving, there)]
        seen = scan.geometry, scan.directions, distance, steering.ratios[some]
        for target, pattern in zip(there, ambiguity_functions(*seen, sent, toward), strict=True):
            tops = ascent_ends(pattern, scan.neighbours)
            for peak in other_peaks(pattern, scan, np.unique(tops), tops[own[[target]]]):
                levels[target] = 10 * np.log10(min(pattern[peak], 1))
                break
    return levels


def ambiguity_functions(
    receivers: Geometry,
    directions: Annotated[Real, "direction 3"],
    distance: float,
    ratios: Annotated[Real, "subcarrier"],
    sent: Annotated[Complex, "subcarrier antenna stream"],
    toward: Annotated[Complex, "subcarrier antenna target"],
) -> Annotated[Real, "target direction"]:
    """Each over its own peak, in single precision. ``sent`` is 0 on antennas that only receive."""
    (_, antennas, streams), targets = sent.shape, toward.shape[-1]
    total, own = np.zeros((len(directions), targets)), np.full(targets, 1e-300)
    step = max(1, _BLOCK_ENTRIES // (len(ratios) * antennas))
    for mask in receivers.masks()[..., None]:
        fields = (mask * sent).mT @ toward.conj()
        own += mask.sum() * (abs(fields) ** 2).sum(axis=(0, 1))
        columns = np.dstack([sent, sent @ fields.conj(), toward / np.sqrt(mask.sum())])
        columns = (mask * columns).astype(np.complex64)
        for start in range(0, len(directions), step):
            turns = -lags(receivers.positions, directions[start : start + step], distance).T
            found = phasors(ratios[:, None, None] * turns) @ columns
            lit, alike, heard = np.split(abs(found) ** 2, [streams, streams + targets], axis=-1)
            lit = lit.sum(axis=-1, keepdims=True) + 1e-30
            total[start : start + step] += (alike * heard / lit).sum(axis=0)
    return np.asarray((total / own).T)


def _sample(toward: Complex, beams: Complex) -> tuple[Index, Real]:
    """Subcarriers that are spread evenly over the targets' light, and what each stands for."""
    if len(beams) <= _SAMPLE:
        return np.arange(len(beams)), np.ones(len(beams))
    gains = (abs(beams.mT @ toward.conj()) ** 2).sum(axis=1) + 1e-30
    shares = (gains / gains.sum(axis=0)).mean(axis=1)
    some = shares.cumsum().searchsorted((np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    return some, 1 / (_SAMPLE * shares[some])
