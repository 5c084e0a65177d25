"""Greedy selection and swaps on the selection score, with a bound that no subarray exceeds.

The score is the subcarrier mean of ``log2 det(I + SNR / streams H_Q H_Q^H)``. It measures
communications alone: the certificate says nothing of the targets or the hybrid design.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._selection.codebook import Codebook

#: ``sqrt(SNR / streams) H``, with the antennas split into their groups.
Grouped = Annotated[Complex, "subcarrier rx group member"]
Weights = Annotated[Real, "group"]

#: Frank-Wolfe stops once its bound is within this share of the relaxed optimum.
BOUND_TOLERANCE = 5e-4
MAX_BOUND_STEPS = 60
#: Scores that differ by less than this share are equal, so rounding decides nothing.
TIE = 1e-10


@dataclass(frozen=True)
class Certificate:
    """A subarray, its score, and a bound on every candidate's score, in bit/s/Hz."""

    antennas: Annotated[Index, "element"]
    score: float
    bound: float


def selection_score(
    channel: Annotated[Complex, "... subcarrier rx element"], snr_db: float, streams: int
) -> Annotated[Real, "..."]:
    """The subcarrier mean of ``log2 det(I + SNR / streams H H^H)``."""
    powers = 10 ** (snr_db / 10) / streams * np.linalg.svd(channel, compute_uv=False) ** 2
    return np.asarray(np.log1p(powers).sum(axis=-1).mean(axis=-1) / np.log(2))


def certified_selection(
    channel_modes: Annotated[Complex, "subcarrier rx antenna"],
    codebook: Codebook,
    snr_db: float,
    streams: int,
) -> Certificate:
    """The better of two swap searches: from the greedy choice and the rounded relaxation."""
    scaled = np.sqrt(10 ** (snr_db / 10) / streams) * channel_modes.astype(np.complex128)
    grouped = scaled.reshape(*scaled.shape[:2], codebook.groups, codebook.group_size)
    first = _swap(grouped, _greedy(grouped, codebook.picks))
    relaxed, bound = _relax(grouped, first, codebook.picks)
    second = _swap(grouped, _heaviest(relaxed, codebook.picks))
    subarrays = [codebook.expand(np.flatnonzero(weights)) for weights in (first, second)]
    scores = [float(selection_score(channel_modes[..., q], snr_db, streams)) for q in subarrays]
    best = _first_best(np.array(scores))
    # Where the relaxation is tight, bound and score agree only to rounding.
    return Certificate(subarrays[best], scores[best], max(bound / np.log(2), *scores) * (1 + TIE))


def _whiten(grouped: Grouped, weights: Weights) -> tuple[Grouped, float]:
    """``L^-1 H`` and the score in nats, where ``L L^H = I + H diag(weights) H^H``."""
    used = np.flatnonzero(weights)
    columns = _columns(grouped[:, :, used] * np.sqrt(weights[used])[:, None])
    powers, axes = np.linalg.eigh(columns @ adjoint(columns))
    powers = np.maximum(powers, 0)
    whitened = adjoint(axes / np.sqrt(1 + powers)[:, None, :]) @ _columns(grouped)
    return whitened.reshape(grouped.shape), float(np.log1p(powers).sum(axis=-1).mean())


def _columns(grouped: Grouped) -> Annotated[Complex, "subcarrier rx antenna"]:
    return grouped.reshape(*grouped.shape[:2], -1)


def _slopes(whitened: Grouped) -> Weights:
    """The score's gradient in the weights: the subcarrier mean of ``|L^-1 H_g|^2``."""
    parts = np.ascontiguousarray(whitened).view(np.float64)
    return np.asarray(np.einsum("mrgk,mrgk->g", parts, parts) / len(whitened))


def _gains(whitened: Grouped) -> Weights:
    """What adding each group gains: ``log det(I + W_g^H W_g)``, by the determinant lemma."""
    if whitened.shape[-1] == 1:
        return np.asarray(np.log1p((np.abs(whitened[..., 0]) ** 2).sum(axis=1)).mean(axis=0))
    blocks = whitened.swapaxes(1, 2)
    if blocks.shape[-2] < blocks.shape[-1]:
        blocks = adjoint(blocks)
    updates = np.eye(blocks.shape[-1]) + adjoint(blocks) @ blocks
    return np.asarray(np.linalg.slogdet(updates)[1].mean(axis=0))


def _first_best(values: Real) -> int:
    return int(np.argmax(values >= values.max() - TIE * abs(values.max())))


def _heaviest(values: Real, picks: int) -> Weights:
    weights = np.zeros(len(values))
    weights[np.argsort(-values, kind="stable")[:picks]] = 1
    return weights


def _greedy(grouped: Grouped, picks: int) -> Weights:
    weights = np.zeros(grouped.shape[2])
    for _ in range(picks):
        free = np.flatnonzero(weights == 0)
        weights[free[_first_best(_gains(_whiten(grouped, weights)[0])[free])]] = 1
    return weights


def _swap(grouped: Grouped, weights: Weights) -> Weights:
    """Replace one group at a time by the best other, until no swap raises the score.

    By concavity a swap gains at most the difference of the two groups' slopes, which rules
    out most of them unseen.
    """
    weights = weights.copy()
    while True:
        whitened, score = _whiten(grouped, weights)
        slopes, chosen = _slopes(whitened), np.flatnonzero(weights)
        swapped = False
        for leaving in chosen:
            rivals = np.flatnonzero((weights == 0) & (slopes > slopes[leaving] + TIE * score))
            if not len(rivals):
                continue
            weights[leaving] = 0
            contest = np.append(leaving, rivals)
            involved = np.append(contest, np.flatnonzero(weights))
            rest = _whiten(grouped[:, :, involved], weights[involved])[0]
            gains = _gains(rest[:, :, : len(contest)])
            winner = _first_best(gains) if gains.max() > gains[0] + TIE * (1 + score) else 0
            weights[contest[winner]] = 1
            swapped |= winner > 0
        if not swapped:
            return weights


def _relax(grouped: Grouped, weights: Weights, picks: int) -> tuple[Weights, float]:
    """Pairwise Frank-Wolfe over ``0 <= w <= 1, sum w = picks``: the weights and a bound in nats.

    The score is concave in ``w``, so at any ``w`` its tangent plane's highest corner bounds
    every subarray. The bound therefore holds however early the iteration stops.
    """
    bound = np.inf
    for _ in range(MAX_BOUND_STEPS):
        whitened, score = _whiten(grouped, weights)
        slopes = _slopes(whitened)
        corner = _heaviest(slopes, picks)
        bound = min(bound, score + float(slopes @ (corner - weights)))
        if bound - score <= BOUND_TOLERANCE * score:
            break
        # The worst corner of the smallest face that holds the weights.
        ranking = np.where(weights >= 1 - TIE, np.inf, np.where(weights <= TIE, -np.inf, -slopes))
        moves = [
            _step(whitened, slopes, weights, corner - origin)
            for origin in (weights, _heaviest(ranking, picks))
        ]
        weights = np.clip(weights + max(moves, key=lambda move: move[0] * (1 + TIE))[1], 0, 1)
    return weights, bound


def _step(
    whitened: Grouped, slopes: Weights, weights: Weights, direction: Weights
) -> tuple[float, Weights]:
    """The expected gain and the move of a Newton step, damped so that the score must rise."""
    moved = np.flatnonzero(np.abs(direction) > TIE)
    slope = float(slopes @ direction)
    if slope <= 0 or not len(moved):
        return 0.0, np.zeros_like(weights)
    blocks = whitened[:, :, moved]
    change = _columns(blocks * direction[moved, None]) @ adjoint(_columns(blocks))
    sizes = np.linalg.norm(change, axis=(1, 2))
    curvature = float((sizes**2).mean())
    room = ((direction[moved] > 0) - weights[moved]) / direction[moved]
    length = min(slope / (curvature + slope * sizes.max()), room.min())
    return length * (slope - length * curvature / 2), length * direction
