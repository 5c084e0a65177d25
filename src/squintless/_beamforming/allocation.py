"""Sharing the power out: among a user's modes, among the users worth serving, or fairly among all.

Channels are scaled by ``sqrt(SNR)``, and beams have norm 1 on every subcarrier.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.precoder import unit_beams
from squintless._beamforming.zero_forcing import regularised_gram, stream_rows
from squintless._random import generator

_BALANCING_ROUNDS = 3
#: No user's power falls below this share, so that an ascent can still raise it.
_LEAST_POWER = 1e-9


def water_filling(gains: Annotated[Real, "... mode"]) -> Annotated[Real, "... mode"]:
    """The powers, of sum 1, that maximise ``sum log(1 + gain power)``. Gains must descend."""
    floors = 1 / np.maximum(gains, 1e-200)
    excess = floors - floors[..., :1]
    levels = (1 + excess.cumsum(axis=-1)) / np.arange(1, gains.shape[-1] + 1)
    return np.asarray(np.maximum(levels.min(axis=-1, keepdims=True) - excess, 0))


def water_filled_baseband(
    channel: Annotated[Complex, "subcarrier mode element"],
    network: Annotated[Complex, "#subcarrier element rf_chain"],
    streams: int,
) -> Annotated[Complex, "subcarrier rf_chain stream"]:
    """One user's best baseband behind an analog network."""
    powers, axes = np.linalg.eigh(adjoint(network) @ network)
    kept = powers > 1e-10 * powers[..., -1:]
    whitening = axes / np.sqrt(np.where(kept, powers, np.inf))[..., None, :]
    seen = channel @ (network @ whitening)
    gains, modes = (each[..., : -streams - 1 : -1] for each in np.linalg.eigh(adjoint(seen) @ seen))
    return np.asarray(whitening @ modes * np.sqrt(water_filling(gains))[..., None, :])


def balanced_zero_forcing(
    channel: Annotated[Complex, "... subcarrier mode element"],
    weights: Annotated[Real, "user"],
    streams: int,
    rebalance: Callable[[Real], Real] | None,
) -> Annotated[Complex, "... subcarrier element stream"]:
    """The MMSE filters of the dual uplink, at the powers that give the downlink the same SINRs.

    The users' uplink powers start as their weights. ``rebalance`` takes their rates, in nats, to a
    factor on each power.
    """
    users, rows = len(weights), stream_rows(channel, len(weights), streams)
    powers = np.broadcast_to(weights, (*rows.shape[:-3], users))
    for rounds in range(_BALANCING_ROUNDS if rebalance else 0, -1, -1):
        powers = np.fmax(powers / powers.sum(axis=-1, keepdims=True), _LEAST_POWER)
        each = powers.repeat(streams // users, axis=-1)[..., None, :] * users / streams
        scaled = rows * np.sqrt(streams * each)[..., None]
        inverse = np.linalg.inv(regularised_gram(scaled))
        if rebalance and rounds:
            rates = -np.log(streams * np.einsum("...ii->...i", inverse).real).mean(axis=-2)
            powers = powers * rebalance(rates.reshape(*powers.shape, -1).sum(axis=-1))
    filters = _unit_columns(adjoint(scaled) @ inverse)
    leaks = abs(rows @ filters) ** 2 * (1 - np.eye(streams))
    needs = (1 + (each[..., None] * leaks).sum(axis=-2)) / each
    downlink = np.linalg.solve(needs[..., None] * np.eye(streams) - leaks, np.ones(streams))
    return unit_beams(filters * np.sqrt(abs(downlink))[..., None, :])


def _unit_columns(beams: Complex) -> Complex:
    powers = np.vecdot(beams.mT, beams.mT).real[..., None, :]
    return np.asarray(beams * (1 / np.sqrt(np.where(powers > 0, powers, np.inf))))


def scheduled_zero_forcing(
    channel: Annotated[Complex, "... subcarrier mode element"],
    weights: Annotated[Real, "user"],
    streams: int,
    width: int = 1,
    count: int = 1,
) -> Annotated[Complex, "count ... subcarrier element stream"]:
    """`zero_forcing` at equal power, for each subcarrier's ``count`` best sets of streams.

    A beam search removes one stream at a time, and keeps the ``width`` sets of each size with the
    highest weighted rate. With ``P = streams (G G^H + streams I)^-1``, a stream's SINR in the dual
    uplink is ``1 / P_ii - 1``, and rises as fewer share the power. A removal downdates ``P``.
    """
    rows = stream_rows(channel, len(weights), streams)
    inverses = streams * np.linalg.inv(regularised_gram(rows)).reshape(-1, 1, streams, streams)
    served, each = np.ones(inverses.shape[:-1], bool), np.arange(len(inverses))[:, None]
    worth, others = weights.repeat(streams // len(weights)), ~np.eye(streams, dtype=bool)
    labels = _labels(streams)

    def rate(errors: Real, served: NDArray[np.bool_], size: int) -> Real:
        sinr = (1 / errors.clip(1e-30, 1) - 1) * (served * (streams / size))
        return np.asarray(np.log1p(sinr).reshape(-1, streams) @ worth).reshape(sinr.shape[:-1])

    errors = np.einsum("...ii->...i", inverses).real
    best, best_rates = inverses, rate(errors, served, streams)
    alive = np.isfinite(best_rates)
    for size in range(streams - 1, 0, -1):
        fewer = errors[:, :, None] - (inverses.real**2 + inverses.imag**2) / errors[..., None]
        rates = np.where(
            served & alive[..., None], rate(fewer, served[:, :, None] & others, size), -np.inf
        )
        rates = rates.reshape(len(each), -1)
        if width > 1:
            _strike_repeats(rates, ((served @ labels)[..., None] - labels).reshape(rates.shape))
        places, rates = _highest(rates, min(width, math.comb(streams, size)))
        if width == 1 and (rates <= best_rates[:, :1]).all():
            break
        alive = np.isfinite(rates)
        parent, leaving = np.divmod(places, streams)
        column, pivot = inverses[each, parent, :, leaving][..., None], errors[each, parent, leaving]
        served = served[each, parent] & others[leaving]
        inverses = inverses[each, parent] - column * adjoint(column / pivot[..., None, None])
        inverses *= served[..., None] & served[:, :, None]
        errors = np.where(served, np.einsum("...ii->...i", inverses).real.clip(1e-30), 1)
        places, best_rates = _highest(np.hstack([best_rates, rates]), count)
        best = np.hstack([best, inverses])[each, places]
    beams = adjoint(rows) @ best.swapaxes(0, 1).reshape(-1, *rows.shape[:-1], streams)
    return unit_beams(_unit_columns(beams))


@cache
def _labels(streams: int) -> Index:
    return generator(0, "sets of streams").integers(2**48, size=streams)


def _strike_repeats(rates: Real, sets: Index) -> None:
    """Several orders of removal lead to one set, which the sum of its streams' labels names."""
    order, each = np.lexsort((-rates, sets)), np.arange(len(rates))[:, None]
    row, place = np.nonzero(np.diff(sets[each, order]) == 0)
    rates[row, order[row, place + 1]] = -np.inf


def _highest(rates: Real, count: int) -> tuple[Index, Real]:
    """The places and values of each row's highest."""
    if count == 1:
        places = rates.argmax(axis=1, keepdims=True)
    else:
        places = np.argsort(-rates, kind="stable")[:, :count]
    return places, rates[np.arange(len(rates))[:, None], places]
