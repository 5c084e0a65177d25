"""The Cramér-Rao bound on the directions of the targets in `echo.echoes`."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real, adjoint
from squintless._channel.array import steering


def direction_bound_deg(
    targets_deg: Annotated[ArrayLike, "target"],
    reflections: Annotated[Complex, "target"],
    antennas: int,
    ratios: Annotated[Real, "subcarrier"],
    *,
    snapshots: int,
    snr_db: float,
) -> Annotated[Real, "target"]:
    """The least standard deviation of an unbiased estimate of each distinct direction.

    This is the stochastic bound: like MUSIC, the estimator knows neither the probe, nor the
    noise power ``s``, nor the targets' covariance ``P[m] = N diag(beta) A^H A diag(beta)^H``.
    With ``R = A P A^H + s I`` and ``D`` the derivatives of the columns of ``A``, the Fisher
    matrix is ``2 snapshots / s sum_m Re[(D^H (I - A A^+) D) * (P A^H R^-1 A P)^T]``.
    """
    noise = 10 ** (-snr_db / 10)
    response = steering(targets_deg, antennas, ratios)
    cosines = np.cos(np.deg2rad(np.asarray(targets_deg, dtype=np.float64)))
    slopes = -1j * np.pi * np.outer(ratios, np.arange(antennas))[..., None] * cosines * response
    gram = adjoint(response) @ response
    overlap = adjoint(response) @ slopes
    outside = adjoint(slopes) @ slopes - adjoint(overlap) @ np.linalg.solve(gram, overlap)
    sources = antennas * np.outer(reflections, reflections.conj()) * gram
    loaded = gram @ sources + noise * np.eye(len(reflections))
    signal = sources @ np.linalg.solve(loaded, gram @ sources)
    fisher = 2 * snapshots / noise * (outside * signal.conj()).real.sum(axis=0)
    return np.asarray(np.rad2deg(np.sqrt(np.diag(np.linalg.inv(fisher)))))
