"""Means and ratios over trials, with 95% intervals."""

from typing import Annotated

import numpy as np
from scipy.special import betaincinv, stdtrit

from squintless._arrays import Real


def mean_interval(values: Annotated[Real, "trial ..."]) -> tuple[Real, Real, Real]:
    """The mean over the first axis and Student's 95% interval around it."""
    values = np.asarray(values, dtype=np.float64)
    count = len(values)
    mean = values.mean(axis=0)
    half = stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)
    return mean, mean - half, mean + half


def share_interval(share: Real, count: int) -> tuple[Real, Real]:
    """Jeffreys' 95% interval of a share of ``count`` trials. It stays within 0 and 1."""
    shape = count * share + 0.5, count * (1 - share) + 0.5
    return np.minimum(betaincinv(*shape, 0.025), share), np.maximum(
        betaincinv(*shape, 0.975), share
    )


def ratio_interval(
    numerator: Annotated[Real, "trial ..."], denominator: Annotated[Real, "trial ..."]
) -> tuple[Real, Real, Real]:
    """The ratio of two means over the same trials, with its paired delta-method interval."""
    scale = denominator.mean(axis=0)
    ratio = numerator.mean(axis=0) / scale
    return mean_interval(ratio + (numerator - ratio * denominator) / scale)
