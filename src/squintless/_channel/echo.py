"""Radar echoes of point targets, (12)."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real, adjoint
from squintless._channel.array import steering
from squintless._random import complex_normal


def draw_reflections(rng: np.random.Generator, targets: int) -> Annotated[Complex, "target"]:
    """``beta_t``: modulus 1 and a uniformly random phase."""
    return np.asarray(np.exp(2j * np.pi * rng.random(targets)))


def echoes(
    targets_deg: Annotated[ArrayLike, "target"],
    reflections: Annotated[Complex, "target"],
    antennas: int,
    ratios: Annotated[Real, "subcarrier"],
    *,
    snapshots: int,
    snr_db: float,
    rng: np.random.Generator,
    compact: bool = False,
) -> Annotated[Complex, "subcarrier antenna snapshot"]:
    """(12): ``Y[m] = sqrt(N) sum_t beta_t a_m(t) a_m(t)^H X[m] + noise``.

    The transmit side is ``a^H``, as in the channel, so the beam ``a(angle)`` lights a target
    at that angle. The probe ``X`` is white Gaussian with unit power, so ``snr_db`` is the echo
    of one target with ``|beta| = 1`` over the noise, per antenna, subcarrier and snapshot.

    ``compact`` returns at most ``N + T`` columns whose ``Y Y^H`` has exactly the same
    distribution. That is all MUSIC reads, and its cost does not grow with the snapshots.
    """
    response = steering(targets_deg, antennas, ratios)
    # Only the probe's part in the span of the steering vectors returns, so draw only that.
    # A Hermitian root, unlike a QR or Cholesky factor, is unique even for coincident targets.
    powers, axes = np.linalg.eigh(adjoint(response) @ response)
    root = (axes * np.sqrt(np.maximum(powers, 0))[:, None, :]) @ adjoint(axes)
    draw = _wishart_root if compact else complex_normal
    white = draw(rng, (len(ratios), len(reflections) + antennas, snapshots))
    probe, noise = np.split(white, [len(reflections)], axis=1)
    returned = (np.sqrt(antennas) * response * reflections) @ (root @ probe)
    return np.asarray(returned + 10 ** (-snr_db / 20) * noise)


def _wishart_root(rng: np.random.Generator, shape: tuple[int, ...]) -> Complex:
    """Bartlett's triangular ``L``: ``L L^H`` is distributed as ``W W^H`` for white ``W``."""
    count, rows, snapshots = shape
    rank = min(rows, snapshots)
    root = np.zeros((count, rows, rank), dtype=np.complex128)
    below, diagonal = np.tril_indices(rows, -1, rank), np.arange(rank)
    root[:, below[0], below[1]] = complex_normal(rng, (count, len(below[0])))
    root[:, diagonal, diagonal] = np.sqrt(rng.gamma(snapshots - diagonal, size=(count, rank)))
    return root
