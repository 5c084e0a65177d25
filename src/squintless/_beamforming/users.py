"""Several users: their rates, and regularised zero forcing.

Their channels are stacked along the receive axis, and their streams run user by user.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.goal import unit_beams
from squintless._beamforming.measures import subcarrier_rates
from squintless._beamforming.precoder import Hybrid, fit_baseband
from squintless._beamforming.problem import Problem
from squintless._beamforming.target import blend, power_scale
from squintless._beamforming.wiring import Wiring


def together(users: list[Problem]) -> Problem:
    """One problem from each user's own. Those with fewer modes get empty ones."""
    if len(users) == 1:
        return users[0]
    most = max(user.channel.shape[1] for user in users)
    modes = [
        np.pad(channel, [(0, 0), (0, lacking), (0, 0)])
        if (lacking := most - channel.shape[1])
        else channel
        for channel in (user.channel for user in users)
    ]
    beams = np.concatenate([user.communication for user in users], axis=-1)
    return replace(users[0], channel=np.concatenate(modes, axis=1), communication=beams)


def user_rates(
    channel: Annotated[Complex, "... subcarrier rx element"],
    precoder: Annotated[Complex, "... subcarrier element stream"],
    users: int,
    snr_db: Annotated[float | Real, "#..."],
) -> Annotated[Real, "... subcarrier user"]:
    """Each user's rate in bit/s/Hz, with the other users' streams as noise."""
    streams, gain = precoder.shape[-1], 10 ** (np.asarray(snr_db)[..., None, None, None] / 20)
    received = channel @ (gain * precoder)
    received = received.reshape(*received.shape[:-2], users, -1, streams)
    own = np.arange(streams) // (streams // users) == np.arange(users)[:, None, None]
    if received.shape[-2] == 1:
        powers = np.abs(received) ** 2
        signal, others = ((powers * mask).sum(axis=(-2, -1)) for mask in (own, ~own))
        return np.asarray(np.log1p(signal / (streams + others)) / np.log(2))
    if users == 1:
        return subcarrier_rates(received, np.eye(streams, dtype=np.complex128), 0)
    everything, others = (subcarrier_rates(received, np.eye(streams) * m, 0) for m in (1, ~own))
    return np.asarray(np.maximum(everything - others, 0))


def zero_forcing(
    channel: Annotated[Complex, "... subcarrier mode element"], users: int, streams: int
) -> Annotated[Complex, "... subcarrier element stream"]:
    """``G^H (G G^H + streams I)^-1`` at norm 1, for a channel that is scaled by ``sqrt(SNR)``.

    ``G`` stacks each user's strongest modes, one for each of its streams.
    """
    *leading, rows, elements = channel.shape
    own, modes = streams // users, channel.reshape(*leading, users, rows // users, elements)
    if rows > users:
        modes = adjoint(np.linalg.eigh(modes @ adjoint(modes))[1][..., : -own - 1 : -1]) @ modes
    heard = np.zeros((*leading, users, own, elements), np.complex128)
    heard[..., : modes.shape[-2], :] = modes
    stacked = heard.reshape(*leading, streams, elements)
    gram = stacked @ adjoint(stacked)
    # The second term only keeps twin users apart at an SNR where rounding would not.
    ridge = streams + 1e-14 * np.einsum("...ii", gram).real[..., None, None]
    inverse: Complex = np.asarray(np.linalg.solve(gram + ridge * np.eye(streams), stacked))
    return unit_beams(adjoint(inverse))


def zero_forcing_target(
    problem: Problem,
    antennas: Annotated[Index, "... element"],
    users: int,
    snr_db: float,
    within: Annotated[Complex, "element rf_chain"] | None = None,
) -> Annotated[Complex, "... subcarrier element stream"]:
    """The joint target (18) at full power, with zero forcing as ``F_C``.

    ``F_C`` has the power that the selected rows of (11) have on average. Its beams lie in the span
    of the orthonormal columns ``within``, if those are given.
    """
    channel = 10 ** (snr_db / 20) * np.moveaxis(problem.channel[..., antennas], (0, 1), (-3, -2))
    beams = zero_forcing(channel if within is None else channel @ within, users, problem.streams)
    beams = beams if within is None else within @ beams
    if problem.tradeoff < 1:
        beams *= np.sqrt(problem.streams * antennas.shape[-1] / problem.channel.shape[-1])
        beams = blend(
            beams, np.moveaxis(problem.sensing[:, antennas], 0, -3), beams, problem.tradeoff
        )
    return beams * power_scale(beams)


def weighted_rates(
    problem: Problem,
    subarrays: Annotated[Index, "candidate element"],
    precoders: Annotated[Complex, "candidate subcarrier element stream"],
    weights: Annotated[ArrayLike, "user"],
    snr_db: float,
) -> Annotated[Real, "candidate 1"]:
    """What a search ranks these designs by."""
    channels, shares = np.moveaxis(problem.channel[..., subarrays], -2, 0), np.asarray(weights)
    rates = user_rates(channels, precoders, len(shares), snr_db)
    return np.asarray(rates.mean(axis=1) @ shares[:, None])


def design_zero_forcing(
    problem: Problem,
    antennas: Annotated[Index, "element"],
    users: int,
    snr_db: float,
    wiring: Wiring,
) -> Hybrid:
    """Fit the analog matrix to that target, then force zeros again on what it lets through."""
    hybrid = wiring.on_grid(wiring.fit(zero_forcing_target(problem, antennas, users, snr_db)))
    left, singular, _ = np.linalg.svd(hybrid.analog, full_matrices=False)
    span = left[:, singular > 1e-9 * singular[0]]
    if span.shape[1] == len(antennas):
        return hybrid
    target = zero_forcing_target(problem, antennas, users, snr_db, span)
    return replace(hybrid, baseband=fit_baseband(hybrid.analog, target))
