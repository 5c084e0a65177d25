"""The rate of every candidate's unconstrained target."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.problem import Problem
from squintless._beamforming.target import joint_target
from squintless._selection.codebook import Codebook


def reference_rates(
    problem: Problem, subarrays: Annotated[Index, "candidate element"], snr_db: Sequence[float]
) -> Annotated[Real, "candidate snr"]:
    """The NumPy twin of the scoring kernel: the rate (31) of each subarray's target (18)."""
    channels = np.moveaxis(problem.channel[..., subarrays], -2, 0)
    return spectral_efficiency(channels, joint_target(problem, subarrays), snr_db).T


def candidate_rates(
    problem: Problem, codebook: Codebook, snr_db: Sequence[float]
) -> Annotated[Real, "candidate snr"]:
    """The target's rate for a whole codebook that is small enough to hold."""
    subarrays = np.array([codebook.subarray(rank) for rank in range(codebook.size)])
    return reference_rates(problem, subarrays, snr_db)
