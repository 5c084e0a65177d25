"""Regularised zero forcing, for several users.

Their channels are stacked along the receive axis, and their streams run user by user.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, adjoint
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.precoder import Hybrid, fit_baseband, network_of, unit_beams
from squintless._beamforming.target import blend, polar, power_scale


def stream_rows(
    channel: Complex, users: int, streams: int
) -> Annotated[Complex, "... stream element"]:
    """Each user's strongest modes, one for each of its streams."""
    *leading, rows, elements = channel.shape
    own, modes = streams // users, channel.reshape(*leading, users, rows // users, elements)
    if rows > users:
        modes = adjoint(np.linalg.eigh(modes @ adjoint(modes))[1][..., : -own - 1 : -1]) @ modes
    heard = np.zeros((*leading, users, own, elements), np.complex128)
    heard[..., : modes.shape[-2], :] = modes
    return heard.reshape(*leading, streams, elements)


def regularised_gram(rows: Complex) -> Annotated[Complex, "... stream stream"]:
    """``G G^H + streams I``."""
    gram, streams = rows @ adjoint(rows), rows.shape[-2]
    # The second term only keeps twin users apart at an SNR where rounding would not.
    ridge = streams + 1e-14 * np.einsum("...ii", gram).real[..., None, None]
    return np.asarray(gram + ridge * np.eye(streams))


def zero_forcing(
    channel: Annotated[Complex, "... subcarrier mode element"], users: int, streams: int
) -> Annotated[Complex, "... subcarrier element stream"]:
    """``G^H (G G^H + streams I)^-1`` at norm 1, for a channel that is scaled by ``sqrt(SNR)``.

    ``G`` stacks each user's strongest modes, one for each of its streams.
    """
    rows = stream_rows(channel, users, streams)
    inverse: Complex = np.asarray(np.linalg.solve(regularised_gram(rows), rows))
    return unit_beams(adjoint(inverse))


def zero_forcing_target(
    problem: FittingProblem,
    antennas: Annotated[Index, "... element"],
    users: int,
    snr_db: float,
    within: Annotated[Complex, "... element rf_chain"] | None = None,
    polar: Callable[[Complex], Complex] = polar,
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
        sensing = np.moveaxis(problem.sensing[:, antennas], 0, -3)
        beams = blend(beams, sensing, beams, problem.tradeoff, polar)
    return beams * power_scale(beams)


def zero_forcing_within(
    problem: FittingProblem,
    antennas: Annotated[Index, "element"],
    users: int,
    snr_db: float,
    hybrid: Hybrid,
) -> Hybrid:
    """Force zeros again on what a design's analog network lets through."""
    network = network_of(hybrid.analog, hybrid.delays)
    left, singular, _ = np.linalg.svd(network, full_matrices=False)
    kept = singular > 1e-9 * singular[..., :1]
    if kept.all() and left.shape[-1] == len(antennas):
        return hybrid
    span = left * kept[:, None] if hybrid.delays else left[:, kept]
    target = zero_forcing_target(problem, antennas, users, snr_db, span)
    return replace(hybrid, baseband=fit_baseband(network, target))
