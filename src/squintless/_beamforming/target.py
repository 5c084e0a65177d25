"""The unconstrained joint sensing and communications beamformer, (18)."""

from collections.abc import Callable
from functools import cache
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, adjoint
from squintless._beamforming.fitting import FittingProblem
from squintless._kernels.constants import RANK_FLOOR


@cache
def completion(rows: int, columns: int) -> Annotated[Complex, "row column"]:
    """A fixed matrix in general position, which settles an undetermined polar factor."""
    row, column = np.ogrid[1 : rows + 1, 1 : columns + 1]
    return np.asarray(np.exp(1j * (np.sqrt(2) * row * row * column + row * column * column)))


def polar(matrices: Annotated[Complex, "... row column"]) -> Annotated[Complex, "... row column"]:
    """``U V^H`` of the SVD: the nearest matrix with orthonormal rows or columns, (30).

    For a rank-deficient ``A`` this is the limit of ``polar(A + d completion)`` as ``d -> 0``,
    so that it does not depend on which null vectors LAPACK returns.
    """
    if matrices.size == 0:
        return matrices
    left, singular, right = np.linalg.svd(matrices, full_matrices=False)
    kept = singular > RANK_FLOOR * singular[..., :1]
    factor: Complex = (left * kept[..., None, :]) @ right
    if kept.all():
        return factor
    rest = completion(*matrices.shape[-2:])
    rest = rest - factor @ (adjoint(factor) @ rest)
    rest = rest - (rest @ adjoint(factor)) @ factor
    left, _, right = np.linalg.svd(rest, full_matrices=False)
    return np.asarray(factor + (left * ~kept[..., None, ::-1]) @ right)


def blend(
    communication: Annotated[Complex, "... element stream"],
    sensing: Annotated[Complex, "... element target"],
    aligned_to: Annotated[Complex, "... element stream"],
    tradeoff: float,
    polar: Callable[[Complex], Complex] = polar,
) -> Annotated[Complex, "... element stream"]:
    """(18): ``eps F_C + (1 - eps) F_S D``, with ``D = polar(F_S^H aligned_to)``."""
    mixing = polar(adjoint(sensing) @ aligned_to)
    return tradeoff * communication + (1 - tradeoff) * (sensing @ mixing)


def power_scale(
    precoder: Annotated[Complex, "... element stream"],
) -> Annotated[Complex, "... 1 1"]:
    """The factor that brings ``|F|^2`` to ``N_ds``; 0 for a precoder that is all zeros."""
    norm = np.linalg.norm(precoder, axis=(-2, -1), keepdims=True)
    return np.asarray(np.sqrt(precoder.shape[-1]) / np.where(norm > 0, norm, np.inf))


def joint_target(
    problem: FittingProblem, antennas: Annotated[Index, "... element"]
) -> Annotated[Complex, "... subcarrier element stream"]:
    """The fully digital beamformer of each subarray: (18) at full power."""
    communication = np.moveaxis(problem.communication[:, antennas], 0, -3)
    sensing = np.moveaxis(problem.sensing[:, antennas], 0, -3)
    target = blend(communication, sensing, communication, problem.tradeoff)
    return target * power_scale(target)
