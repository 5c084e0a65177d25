"""The polar factor by its kernel. Importing this loads Numba."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex
from squintless._beamforming.target import completion
from squintless._kernels.matrix import allocate, pack, unpack
from squintless._kernels.polar import polar_each, polar_scratch


def compiled_polar(matrices: Annotated[Complex, "... row column"]) -> Complex:
    """`polar`, which for many small matrices is several times as quick."""
    shape = matrices.shape[-2:]
    lanes = pack(flat := matrices.reshape(-1, *shape))
    factors = allocate(*lanes.shape[:3])
    polar_each(lanes, factors, completion(*shape), polar_scratch(*shape))
    return np.reshape(unpack(factors, len(flat)), matrices.shape)
