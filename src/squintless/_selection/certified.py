"""Greedy selection and swaps on the selection score, with a bound that no subarray exceeds.

The score is the subcarrier mean of ``log2 det(I + SNR / streams H_Q H_Q^H)``. It measures
communications alone: the certificate says nothing of the targets or the hybrid design.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import log
from typing import TYPE_CHECKING, Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._selection.codebook import Codebook
from squintless._selection.whitening import TIE, Grouped, Weights, Whitened

if TYPE_CHECKING:
    from squintless._selection.compiled_whitening import CompiledWhitened

#: Frank-Wolfe stops once its bound is within this share of the relaxed optimum.
BOUND_TOLERANCE = 5e-4
MAX_BOUND_STEPS = 60
#: Past this SNR of a subcarrier, the kernels' elimination would lose the digits that break ties.
_MOST_COMPILED = 1e5

Whiten = Callable[[Weights], "Whitened | CompiledWhitened"]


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
    compiled: bool = False,
) -> Certificate:
    """The better of two swap searches: from the greedy choice and the rounded relaxation."""
    grouped = _grouped(channel_modes, codebook, snr_db, streams)
    if codebook.group_size > grouped.shape[1]:
        # The score sees a group only through H_g H_g^H, for which rx columns suffice.
        roots = np.asarray(np.linalg.qr(adjoint(grouped.swapaxes(1, 2)), mode="r"))
        grouped = np.ascontiguousarray(adjoint(roots).swapaxes(1, 2))
    whiten: Whiten = partial(Whitened, grouped)
    if compiled and (abs(grouped) ** 2).sum(axis=(1, 2, 3)).max() < _MOST_COMPILED:
        from squintless._selection.compiled_whitening import whitener

        whiten = whitener(grouped)
    first = _swap(whiten, _greedy(whiten, codebook))
    relaxed, bound = _relax(whiten, first, codebook.picks)
    second = _swap(whiten, _heaviest(relaxed, codebook.picks))
    subarrays = [codebook.expand(np.flatnonzero(weights)) for weights in (first, second)]
    scores = [float(selection_score(channel_modes[..., q], snr_db, streams)) for q in subarrays]
    best = _first_best(np.array(scores))
    # Where the relaxation is tight, bound and score agree only to rounding.
    bound = max(bound / log(2), *scores) * (1 + TIE)
    return Certificate(subarrays[best], scores[best], bound)


def _grouped(channel_modes: Complex, codebook: Codebook, snr_db: float, streams: int) -> Grouped:
    scaled = np.sqrt(10 ** (snr_db / 10) / streams) * channel_modes.astype(np.complex128)
    return np.asarray(scaled.reshape(*scaled.shape[:2], codebook.groups, codebook.group_size))


def _first_best(values: Real) -> int:
    return int(np.argmax(values >= values.max() - TIE * abs(values.max())))


def _heaviest(values: Real, picks: int) -> Weights:
    weights = np.zeros(len(values))
    weights[np.argsort(-values, kind="stable")[:picks]] = 1
    return weights


def _greedy(whiten: Whiten, codebook: Codebook) -> Weights:
    weights = np.zeros(codebook.groups)
    for _ in range(codebook.picks):
        free = np.flatnonzero(weights == 0)
        weights[free[_first_best(whiten(weights).gains()[free])]] = 1
    return weights


def _swap(whiten: Whiten, weights: Weights) -> Weights:
    """Replace one group at a time by the best other, until no swap raises the score.

    By concavity a swap gains at most the difference of the two groups' slopes, which rules
    out most of them unseen.
    """
    at, swapped = whiten(weights), True
    while swapped:
        swapped = False
        for leaving in np.flatnonzero(weights).tolist():
            steeper = at.slopes > at.slopes[leaving] + TIE * at.score
            rivals = np.flatnonzero((weights == 0) & steeper)
            if not len(rivals):
                continue
            contest = np.append(leaving, rivals)
            winner = contest[_first_best(at.gains_without(leaving, contest))]
            if winner == leaving:
                continue
            # Downdates lose digits at high SNR, so only a fresh score accepts a swap.
            trial = weights.copy()
            trial[[leaving, winner]] = 0, 1
            if (there := whiten(trial)).score > at.score * (1 + TIE):
                weights, at, swapped = trial, there, True
    return weights


def _relax(whiten: Whiten, weights: Weights, picks: int) -> tuple[Weights, float]:
    """Pairwise Frank-Wolfe over ``0 <= w <= 1, sum w = picks``: the weights and a bound in nats.

    The score is concave in ``w``, so at any ``w`` its tangent plane's highest corner bounds
    every subarray. The bound therefore holds however early the iteration stops.
    """
    # Where the start leaves a strong mode unused, its tangent is steep and this one is better.
    at = whiten(np.full(len(weights), picks / len(weights)))
    bound = at.score + float(at.slopes @ _heaviest(at.slopes, picks) - picks * at.slopes.mean())
    for _ in range(MAX_BOUND_STEPS):
        at = whiten(weights)
        score, slopes = at.score, at.slopes
        corner = _heaviest(slopes, picks)
        bound = min(bound, score + float(slopes @ (corner - weights)))
        if bound - score <= BOUND_TOLERANCE * score:
            break
        # The worst corner of the smallest face that holds the weights.
        ranking = np.where(weights >= 1 - TIE, np.inf, np.where(weights <= TIE, -np.inf, -slopes))
        moves = [
            _step(at, weights, corner - origin) for origin in (weights, _heaviest(ranking, picks))
        ]
        weights = np.clip(weights + max(moves, key=lambda move: move[0] * (1 + TIE))[1], 0, 1)
    return weights, bound


def _step(
    at: "Whitened | CompiledWhitened", weights: Weights, direction: Weights
) -> tuple[float, Weights]:
    """The expected gain and the move of a Newton step, damped so that the score must rise."""
    moved = np.abs(direction) > TIE
    slope = float(at.slopes @ direction)
    if slope <= 0 or not moved.any():
        return 0.0, np.zeros_like(weights)
    sizes = at.changes(direction * moved)
    curvature = float((sizes**2).mean())
    room = ((direction[moved] > 0) - weights[moved]) / direction[moved]
    length = min(slope / (curvature + slope * sizes.max()), room.min())
    return length * (slope - length * curvature / 2), length * direction
