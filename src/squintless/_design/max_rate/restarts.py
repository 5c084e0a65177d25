"""Starts that lead out of a saddle point, or out of a poor choice of users."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.allocation import balanced_zero_forcing, scheduled_zero_forcing
from squintless._beamforming.precoder import network_of, unit_beams
from squintless._beamforming.zero_forcing import zero_forcing
from squintless._design.max_rate.optimiser import (
    Optimiser,
    Solution,
    Subarray,
)
from squintless._design.max_rate.response import Beams, Response

#: The beam search keeps every set of up to 8 streams, and at most so many entries in all.
_WIDTH, _ENTRIES = 70, 2**21
#: A subcarrier's best sets, as many as there are streams, get so many steps each.
_STEPS = 8
#: For a large problem, the sets that the beam search keeps and tries, and their steps: without
#: soft constraints, and with them.
_NARROW = (1, 3), (2, _STEPS)
_SINGLE_CHANGES = 2
#: The shares of the objective that a new schedule must gain, and that a duality gap must reach.
_LEAST_GAIN, _LEAST_GAP = 1e-6, 1e-3
#: A stream with less than this share of the power is idle, and comes back with this amplitude.
_IDLE, _REVIVED = 1e-3, 0.2


def digital_starts(
    optimiser: Optimiser, subarrays: Annotated[Index, "candidate element"], like: Solution
) -> Annotated[Complex, "candidate subcarrier element stream"]:
    """Zero forcing on each subarray. For a plain sum, it serves only the users worth serving."""
    channels = np.moveaxis(optimiser.response.channel[..., subarrays], 2, 0)
    streams, users = like.beams.shape[-1], optimiser.response.users
    if users == 1:
        return zero_forcing(channels, users, streams)
    if optimiser.serves_all:
        weights, rebalance = (
            np.array(optimiser.objective.weights),
            optimiser.objective.rebalancing(),
        )
        return balanced_zero_forcing(channels, weights, streams, rebalance)
    return np.asarray(scheduled_zero_forcing(channels, like.slopes[:users], streams)[0])


def restarts(optimiser: Optimiser, antennas: Subarray, best: Solution) -> Iterator[Beams]:
    """Digital beams from which an ascent may pass ``best``, if any are in sight."""
    response = optimiser.with_rows(optimiser.response.on(antennas), best.active)
    priced = response.priced_rows(best.beams, best.slopes * optimiser.rate_unit)
    if response.users == 1:
        return _with_missing_stream(response, best, *priced)
    return _rescheduled(optimiser, antennas, response, best, *priced)


def _with_missing_stream(
    response: Response, best: Solution, priced: Complex, prices: Real
) -> Iterator[Beams]:
    """Check optimality, and where it fails give an idle stream the direction that is missing.

    One user's Lagrangian is concave in ``Q = X X^H``, whose trace is 1. With ``G`` its gradient,
    no precoder in the analog matrix's span gains more than ``max eig(G) - trace(G Q)``. An ascent
    in ``X`` can stop short of that, since a stream without power has no gradient.
    """
    beams, received = best.beams, response.channel @ best.beams
    powers, axes = np.linalg.eigh(received @ adjoint(received))
    whitened = adjoint(axes) @ response.channel / np.sqrt(1 + powers.clip(0))[..., None]
    # G = rows^H diag(signs) rows
    rows = np.concatenate([whitened, priced], axis=1)
    signs = np.hstack([np.full(whitened.shape[:2], best.slopes[0]), prices])
    span = None if best.analog is None else np.linalg.qr(network_of(best.analog, best.delays))[0]
    basis, factor = np.linalg.qr(adjoint(rows if span is None else rows @ span))
    values, vectors = np.linalg.eigh(factor * signs[:, None] @ adjoint(factor))
    gaps = values[:, -1] - np.vecdot((abs(rows @ beams) ** 2).sum(axis=2), signs)
    shares, streams = np.linalg.eigh(adjoint(beams) @ beams)
    if beams.shape[-1] < response.modes:  # Then a gap may only say that the streams are too few.
        gaps *= shares[:, 0] < _IDLE
    if not gaps.mean() > _LEAST_GAP * best.value:
        return
    missing = (basis if span is None else span @ basis) @ vectors[..., -1:]
    yield unit_beams(
        beams
        + _REVIVED * (gaps >= gaps.mean())[:, None, None] * missing * adjoint(streams[..., :1])
    )


def _rescheduled(
    optimiser: Optimiser,
    antennas: Subarray,
    response: Response,
    best: Solution,
    priced: Complex,
    prices: Real,
) -> Iterator[Beams]:
    """Give each subcarrier the set of users with the highest Lagrangian.

    An ascent never drops a user that is well served, though the others might gain more.
    """
    (subcarriers, _, streams), weights = best.beams.shape, best.slopes[: response.users]
    width = int(np.clip(_ENTRIES // (subcarriers * streams**2), 1, _WIDTH))
    count, steps = streams, _STEPS
    if optimiser.is_large:
        count, steps = _NARROW[bool(optimiser.soft)]
        width = count
    starts = scheduled_zero_forcing(response.channel, weights, streams, width, count)
    subarrays = np.tile(antennas, (len(starts), 1))
    found = optimiser.dual_bounds(subarrays, optimiser.nudged(starts), best.active, steps)[1]
    options = np.concatenate([best.beams[None], unit_beams(found)])
    rates = response.subcarrier_rates(options)
    fields = priced @ options
    values = np.log(2) * rates @ weights + np.vecdot(np.vecdot(fields, fields).real, prices)
    gains, chosen = values.max(axis=0) - values[0], values.argmax(axis=0)
    if not gains.mean() > _LEAST_GAIN * best.value:
        return
    yield options[chosen, np.arange(subcarriers)]
    if optimiser.serves_all:  # The weights then move with the rates, so a change of all overshoots.
        for subcarrier in np.argsort(-gains)[: min(_SINGLE_CHANGES, np.count_nonzero(gains))]:
            yield options[chosen * (np.arange(subcarriers) == subcarrier), np.arange(subcarriers)]
