"""The receive modes by their kernel, where it applies. Importing this loads Numba."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex
from squintless._beamforming.fitting import mixtures, mode_count, receive_modes
from squintless._kernels.matrix import allocate
from squintless._kernels.modes import low_rank_modes

#: With more modes than this, LAPACK is as fast.
_MOST_MODES = 8


def compiled_modes(
    channels: Annotated[Complex, "link subcarrier rx antenna"],
) -> Annotated[Complex, "link subcarrier mode antenna"]:
    """`receive_modes`, apart from each mode's phase, which is arbitrary."""
    links, subcarriers, receivers, antennas = channels.shape
    most = min(_MOST_MODES, receivers, antennas)
    modes = np.zeros((links, subcarriers, most, antennas), np.complex128)
    ranks, scratch = np.zeros(links, np.int64), allocate(3, 1, max(most * antennas, receivers))
    given, probes = np.ascontiguousarray(channels), mixtures(antennas, most).T.copy()
    low_rank_modes(given, probes, allocate(receivers, antennas), scratch, modes, ranks)
    if not ranks.all():
        return receive_modes(channels)
    parts = modes[:, :, : ranks.max()].view(np.float64)
    return np.ascontiguousarray(modes[:, :, : mode_count(np.vecdot(parts, parts))])
