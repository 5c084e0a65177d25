"""Greedy selection and swaps on the selection score, with a bound that no subarray exceeds.

The score is the subcarrier mean of ``log2 det(I + SNR / streams H_Q H_Q^H)``. It measures
communications alone: the certificate says nothing of the targets or the hybrid design.
"""

from dataclasses import dataclass
from math import log
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._selection.codebook import Codebook

#: ``sqrt(SNR / streams) H``, with the antennas split into their groups.
Grouped = Annotated[Complex, "subcarrier rx group member"]
Grams = Annotated[Complex, "subcarrier group member member"]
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
    #: The groups' weights at which the relaxation ended.
    relaxed: Weights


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
    grouped = _grouped(channel_modes, codebook, snr_db, streams)
    if codebook.group_size > grouped.shape[1]:
        # The score sees a group only through H_g H_g^H, for which rx columns suffice.
        roots = np.asarray(np.linalg.qr(adjoint(grouped.swapaxes(1, 2)), mode="r"))
        grouped = np.ascontiguousarray(adjoint(roots).swapaxes(1, 2))
    first = _swap(grouped, _greedy(grouped, codebook.picks))
    relaxed, bound = _relax(grouped, first, codebook.picks)
    second = _swap(grouped, _heaviest(relaxed, codebook.picks))
    subarrays = [codebook.expand(np.flatnonzero(weights)) for weights in (first, second)]
    scores = [float(selection_score(channel_modes[..., q], snr_db, streams)) for q in subarrays]
    best = _first_best(np.array(scores))
    # Where the relaxation is tight, bound and score agree only to rounding.
    bound = max(bound / log(2), *scores) * (1 + TIE)
    return Certificate(subarrays[best], scores[best], bound, relaxed)


def tangent_bound(
    channel_modes: Annotated[Complex, "subcarrier rx antenna"],
    codebook: Codebook,
    snr_db: float,
    streams: int,
    weights: Weights,
) -> float:
    """The bound from any weights, such as those of a relaxation on fewer subcarriers."""
    whitened, score = _whiten(_grouped(channel_modes, codebook, snr_db, streams), weights)
    slopes = _slopes(whitened)
    return (
        (score + float(slopes @ (_heaviest(slopes, codebook.picks) - weights))) / log(2) * (1 + TIE)
    )


def _grouped(channel_modes: Complex, codebook: Codebook, snr_db: float, streams: int) -> Grouped:
    scaled = np.sqrt(10 ** (snr_db / 10) / streams) * channel_modes.astype(np.complex128)
    return np.asarray(scaled.reshape(*scaled.shape[:2], codebook.groups, codebook.group_size))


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
    return np.asarray(_powers(whitened).mean(axis=0).sum(axis=-1))


def _powers(whitened: Grouped) -> Annotated[Real, "subcarrier group member"]:
    parts = np.ascontiguousarray(_columns(whitened)).view(np.float64)
    squares = np.einsum("mra,mra->ma", parts, parts)
    return np.asarray(squares[:, ::2] + squares[:, 1::2]).reshape(-1, *whitened.shape[2:])


def _grams(whitened: Grouped) -> Grams:
    """``W_g^H W_g`` of each group."""
    if whitened.shape[-1] == 1:
        return np.asarray(_powers(whitened)[..., None])
    blocks = whitened.swapaxes(1, 2)
    return adjoint(blocks) @ blocks


def _gains(grams: Grams) -> Weights:
    """What adding each group gains: ``log det(I + W_g^H W_g)``, by the determinant lemma."""
    if grams.shape[-1] == 1:
        return np.asarray(np.log1p(grams[..., 0, 0].real).mean(axis=0))
    return np.asarray(np.linalg.slogdet(np.eye(grams.shape[-1]) + grams)[1].mean(axis=0))


def _grams_without(whitened: Grouped, grams: Grams, leaving: int, groups: Index) -> Grams:
    """The Gram matrices of ``groups`` once ``leaving`` has left, by Woodbury's identity."""
    own = grams[:, leaving]
    shares, axes = np.linalg.eigh(own) if own.shape[-1] > 1 else (own[:, 0], np.ones_like(own))
    removed = whitened[:, :, leaving] @ (axes / np.sqrt(np.maximum(1 - shares, TIE))[:, None, :])
    overlaps = (adjoint(removed) @ _columns(whitened)).reshape(*shares.shape, *whitened.shape[2:])
    return grams[:, groups] + _grams(overlaps[:, :, groups])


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
        weights[free[_first_best(_gains(_grams(_whiten(grouped, weights)[0]))[free])]] = 1
    return weights


def _swap(grouped: Grouped, weights: Weights) -> Weights:
    """Replace one group at a time by the best other, until no swap raises the score.

    By concavity a swap gains at most the difference of the two groups' slopes, which rules
    out most of them unseen.
    """
    whitened, score = _whiten(grouped, weights)
    slopes, grams = _slopes(whitened), _grams(whitened)
    swapped = True
    while swapped:
        swapped = False
        for leaving in np.flatnonzero(weights).tolist():
            rivals = np.flatnonzero((weights == 0) & (slopes > slopes[leaving] + TIE * score))
            if not len(rivals):
                continue
            contest = np.append(leaving, rivals)
            winner = contest[_first_best(_gains(_grams_without(whitened, grams, leaving, contest)))]
            if winner == leaving:
                continue
            # Downdates lose digits at high SNR, so only a fresh score accepts a swap.
            trial = weights.copy()
            trial[[leaving, winner]] = 0, 1
            trial_whitened, trial_score = _whiten(grouped, trial)
            if trial_score > score * (1 + TIE):
                weights, whitened, score, swapped = trial, trial_whitened, trial_score, True
                slopes, grams = _slopes(whitened), _grams(whitened)
    return weights


def _relax(grouped: Grouped, weights: Weights, picks: int) -> tuple[Weights, float]:
    """Pairwise Frank-Wolfe over ``0 <= w <= 1, sum w = picks``: the weights and a bound in nats.

    The score is concave in ``w``, so at any ``w`` its tangent plane's highest corner bounds
    every subarray. The bound therefore holds however early the iteration stops.
    """
    # Where the start leaves a strong mode unused, its tangent is steep and this one is better.
    whitened, score = _whiten(grouped, np.full(len(weights), picks / len(weights)))
    slopes = _slopes(whitened)
    bound = score + float(slopes @ _heaviest(slopes, picks) - picks * slopes.mean())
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
