"""What a selector observes: the matrix (38) of channel and target responses, plus noise."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from squintless._arrays import Complex, Index

Single = NDArray[np.complex64]


def observation(
    channel: Annotated[Complex, "... subcarrier rx antenna"],
    sensing: Annotated[Complex, "... subcarrier antenna target"],
) -> Annotated[Single, "... subcarrier antenna column"]:
    """(38): ``[H^T[m], F_S[m]]``, each block scaled to unit mean power per entry over the band."""
    blocks = [np.swapaxes(channel, -1, -2), sensing]
    powers = [np.mean(np.abs(block) ** 2, axis=(-3, -2, -1), keepdims=True) for block in blocks]
    scaled = [block / np.sqrt(power) for block, power in zip(blocks, powers, strict=True)]
    return np.concatenate(scaled, axis=-1, dtype=np.complex64)


def corrupt(
    clean: Annotated[Single, "sample ..."],
    snr_db: Annotated[ArrayLike, "*sample"],
    rng: np.random.Generator,
) -> Annotated[Single, "sample ..."]:
    """Add circular Gaussian noise of power ``10^(-snr_db / 10)`` to every entry."""
    deviation = np.sqrt(0.5 * 10 ** (-np.asarray(snr_db, dtype=np.float32) / 10))
    noise = rng.standard_normal((*clean.shape, 2), dtype=np.float32).view(np.complex64)[..., 0]
    return np.asarray(clean + noise * deviation.reshape(-1, *[1] * (clean.ndim - 1)))


@dataclass(frozen=True)
class Batch:
    """Noisy single-subcarrier samples, and the row of the scene that each came from."""

    samples: Annotated[Single, "sample antenna column"]
    scene: Annotated[Index, "sample"]


def draw_batch(
    clean: Annotated[Single, "scene subcarrier antenna column"],
    scene: Annotated[Index, "sample"],
    snr_db: tuple[float, ...],
    rng: np.random.Generator,
) -> Batch:
    """A sample of each given scene, at a random subcarrier and one of the SNRs."""
    subcarrier = rng.integers(clean.shape[1], size=len(scene))
    return Batch(corrupt(clean[scene, subcarrier], rng.choice(snr_db, len(scene)), rng), scene)
