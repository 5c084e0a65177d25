"""What a sample of a channel says about its domain. Each test answers only where it is clear.

docs/conventions.md has their measured rates of false alarms and of detection.
"""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Real

Link = Annotated[Complex, "slice rx tx"]

#: Power is concentrated if less than this share of the slices holds it, and spread above the other.
_CONCENTRATED, _SPREAD = 0.45, 0.6
#: Fewer entries a slice, in the whole sample, say too little of its power.
_LEAST_ENTRIES = 8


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
