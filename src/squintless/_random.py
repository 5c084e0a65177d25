"""Named random streams, so that any one draw can be repeated on its own."""

import zlib

import numpy as np

from squintless._arrays import Complex


def generator(seed: int, purpose: str, *indices: int) -> np.random.Generator:
    """The stream that belongs to ``(seed, purpose, *indices)`` and to nothing else."""
    key = (zlib.crc32(purpose.encode()), *map(int, indices))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Complex:
    """Circular Gaussian draws of unit power."""
    pairs = rng.standard_normal((*shape, 2)) * np.sqrt(0.5)
    return np.asarray(pairs.view(np.complex128)[..., 0])
