"""What a sample of a channel says about its domain and order. A test answers only if it is clear.

benchmarks/README.md has their measured rates of false alarms and of detection.
"""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real

Link = Annotated[Complex, "slice rx tx"]

#: Power is concentrated if less than this share of the slices holds it, and spread above the other.
_CONCENTRATED, _SPREAD = 0.45, 0.6
#: Fewer entries a slice, in the whole sample, say too little of its power.
_LEAST_ENTRIES = 8
#: Over its link's median, the powers between which a subcarrier holds the channel, and the most
#: that a level spectrum reaches.
_NULL, _RUBBISH, _LEVEL = 0.05, 30.0, 4.0
#: Fewer subcarriers say too little of the shape of a spectrum.
_LEAST_SUBCARRIERS = 8
#: A spectrum is smooth if most `_changes` are less, and jumps where one is so many times theirs.
_SMOOTH, _JUMP = 0.5, 5.0
#: A change of this size is rounding, or too small to matter.
_NO_CHANGE = 1e-5


def _powers(link: Link) -> Annotated[Real, "slice"]:
    flat = link.reshape(len(link), -1)
    return np.asarray(np.vecdot(flat, flat).real)


def _occupancy(powers: Real) -> float:
    """``(sum p)^2 / (M sum p^2)``: 1 for equal powers, and ``1 / M`` if one slice has them all."""
    return float(powers.mean() ** 2 / (powers**2).mean())


def looks_like_taps(links: list[Link]) -> bool:
    """Whether a few slices hold the power, and their transform spreads it out."""
    if not links or len(links) * links[0][0].size < _LEAST_ENTRIES:
        return False
    filled = [link[_powers(link) > 0] for link in links]  # Guard bands are no sign of it.
    if np.median([_occupancy(_powers(link)) for link in filled]) > _CONCENTRATED:
        return False
    spread = [_occupancy(_powers(np.fft.fft(link, axis=0))) for link in filled]
    return bool(np.median(spread) > _SPREAD)


def looks_like_paths(links: list[Link]) -> bool:
    """Whether each slice is a plane wave of its own, or links end in unequal runs of zeros."""
    ends = {int(np.flatnonzero(powers := _powers(link))[-1]) for link in links}
    if len(ends) > 1 and all((p := _powers(link))[: np.count_nonzero(p)].all() for link in links):
        return True
    votes = []
    for link in links:
        powers = _powers(link)
        waves, powers = link[powers > 0, 0], powers[powers > 0]
        if len(waves) < 2 or waves.shape[1] < 4:
            continue
        # The same wave would turn steadily from one subcarrier to the next, as it squints.
        steps = (waves[:, 1:] * waves[:, :-1].conj()).sum(axis=1)
        turns = abs(np.angle(steps[1:] * steps[:-1].conj()))
        plane = (np.ptp(abs(waves), axis=1) <= 1e-3 * abs(waves).max(axis=1)).all()
        unsteady = np.median(abs(np.diff(turns))) > 0.01 if len(turns) > 1 else turns[0] > 0.7
        votes.append(plane and unsteady and powers.max() > 1.26 * powers.min())
    return bool(votes) and bool(np.mean(votes) > 0.5)


def looks_like_subcarriers(links: list[Link]) -> bool:
    """The reverse of `looks_like_taps`."""
    return looks_like_taps([np.fft.fft(link, axis=0) for link in links])


def _levels(links: list[Link]) -> Annotated[Real, "slice"]:
    """Each slice's power over the median of those that have any, in the median link."""
    return np.asarray(np.median([p / np.median(p[p > 0]) for p in map(_powers, links)], axis=0))


def _changes(links: list[Link], kept: Index) -> Annotated[Real, "kept"]:
    """From each kept subcarrier to the next, and from the last to the first: 0 if alike, 1 if not.

    It is ``|b - a|^2 / (|a|^2 + |b|^2)``, once each link's steady turn of phase is taken out.
    """
    gaps, lost, held = np.diff(kept, append=kept[0] + len(links[0])), [], []
    for link in links:
        rows = link[kept].reshape(len(kept), -1)
        powers = _powers(rows) / (scale := _powers(rows).mean() or 1)
        products = np.vecdot(rows, np.roll(rows, -1, axis=0)) / scale
        turn = np.angle(products[:-1][gaps[:-1] == 1].sum())
        held.append(powers + np.roll(powers, -1))
        lost.append(held[-1] - 2 * (products * np.exp(-1j * turn * gaps)).real)
    return np.asarray(np.sum(lost, axis=0) / np.sum(held, axis=0))


def rubbish_subcarriers(links: list[Link]) -> Index:
    """The few that stand far above a level and smooth spectrum, as a chip's unused ones may."""
    levels = _levels(links) if links else np.zeros(0)
    rubbish = np.flatnonzero(levels > _RUBBISH)
    kept = np.flatnonzero((levels > _NULL) & (levels <= _RUBBISH))
    if not len(rubbish) or len(kept) < _LEAST_SUBCARRIERS:
        return rubbish[:0]
    # Beside a strong tap the others fall away by degrees, or are noise.
    abrupt = levels[kept].max() < _LEVEL
    return rubbish if abrupt and np.median(_changes(links, kept)) < _SMOOTH else rubbish[:0]


def halves_are_swapped(links: list[Link]) -> bool:
    """Whether a smooth spectrum jumps in its middle, and runs on from its end into its start."""
    levels = _levels(links) if links else np.zeros(0)
    kept = np.flatnonzero((levels > _NULL) & (levels <= _RUBBISH))
    if len(kept) < _LEAST_SUBCARRIERS:
        return False
    # The nulls around the carrier, where the ends would meet, are fewer than the guards.
    if (gap := kept[0] + len(levels) - kept[-1]) > max(2, np.diff(kept).max()):
        return False
    changes = _changes(links, kept)
    middle = (kept[:-1] <= len(levels) // 2) & (kept[1:] >= len(levels) // 2)
    usual = max(np.quantile(changes[:-1][~middle], 0.75), _NO_CHANGE)
    jump, ends = changes[:-1][middle].max(initial=0), changes[-1]
    return bool(jump > _JUMP * max(usual, ends) and ends < 2 * gap**2 * usual)


def lacks_carrier_phase(
    coefficients: Annotated[Complex, "link path rx tx"], turns: Annotated[Real, "link path rx tx"]
) -> bool | None:
    """Whether paths leave out ``exp(-2 pi j turns)``, with ``turns`` the delays in carrier periods.

    A path's own coefficient changes little from one antenna to the next. None if it is not clear.
    """
    pairs = coefficients[..., 1:] * coefficients[..., :-1].conj()
    without, within = pairs.real.sum(), (pairs * np.exp(2j * np.pi * np.diff(turns))).real.sum()
    clear = abs(without - within) > 0.02 * abs(pairs).sum()
    return (
        bool(without > within) if clear and max(without, within) > 0.9 * abs(pairs).sum() else None
    )
