"""The rule that turns a measurement into a verdict. It is the same for every claim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from squintless._report.statistics import mean_interval, ratio_interval

#: From strongest to weakest.
VERDICTS = ("reproduced", "same direction", "not reproduced", "not comparable")
REPRODUCED, SAME_DIRECTION, NOT_REPRODUCED, NOT_COMPARABLE = VERDICTS
#: A number reproduces if the paper's is within this share of ours.
CLOSE = 1 / 5

Style = Literal["percent", "count", "times", "number"]


@dataclass(frozen=True)
class Estimate:
    """A value, with its 95% interval unless it is exact."""

    value: float
    interval: tuple[float, float] | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The interval, or the value twice."""
        return self.interval or (self.value, self.value)


def mean_of(values: Annotated[ArrayLike, "trial"]) -> Estimate:
    """The mean over trials."""
    mean, low, high = map(float, mean_interval(np.asarray(values, dtype=np.float64)))
    return Estimate(mean, (low, high))


def ratio_of(top: Annotated[ArrayLike, "trial"], bottom: Annotated[ArrayLike, "trial"]) -> Estimate:
    """The ratio of two means over the same trials."""
    pair = (np.asarray(values, dtype=np.float64) for values in (top, bottom))
    ratio, low, high = map(float, ratio_interval(*pair))
    return Estimate(ratio, (low, high))


def gain_of(top: Annotated[ArrayLike, "trial"], base: Annotated[ArrayLike, "trial"]) -> Estimate:
    """How far the first mean is above the second, as a share of the second."""
    return ratio_of(np.asarray(top, dtype=np.float64) - np.asarray(base), base)


def loss_of(low: Annotated[ArrayLike, "trial"], base: Annotated[ArrayLike, "trial"]) -> Estimate:
    """How far the first mean is below the second, as a share of the second."""
    return ratio_of(np.asarray(base, dtype=np.float64) - np.asarray(low), base)


@dataclass(frozen=True)
class Part:
    """One measurement of a claim. One with no verdict is shown for context only."""

    label: str
    paper: float | str | None
    estimate: Estimate
    verdict: str | None
    style: Style = "percent"

    def styled(self, style: Style) -> "Part":
        """The same part, printed in another style."""
        return replace(self, style=style)


def number(label: str, paper: float, estimate: Estimate, no_effect: float = 0.0) -> Part:
    """A number that the paper states. ``no_effect`` is its value if the effect were absent."""
    low, high = estimate.bounds
    if low <= paper <= high or abs(paper - estimate.value) <= CLOSE * abs(estimate.value):
        return Part(label, paper, estimate, REPRODUCED)
    present = low > no_effect if paper > no_effect else high < no_effect
    return Part(label, paper, estimate, SAME_DIRECTION if present else NOT_REPRODUCED)


def positive(label: str, estimate: Estimate) -> Part:
    """A statement that something is above zero; it holds if the whole interval is."""
    return Part(
        label, "above 0", estimate, REPRODUCED if estimate.bounds[0] > 0 else NOT_REPRODUCED
    )


def within(label: str, estimate: Estimate, limit: float, paper: str) -> Part:
    """A statement that two things agree; it holds if the whole interval is within ``limit``."""
    holds = max(map(abs, estimate.bounds)) <= limit
    return Part(label, paper, estimate, REPRODUCED if holds else NOT_REPRODUCED)


def context(label: str, estimate: Estimate) -> Part:
    """A measurement that the paper makes no claim about."""
    return Part(label, None, estimate, None)


def weakest(parts: Sequence[Part]) -> str:
    """A claim's verdict: that of its weakest part."""
    return max((part.verdict for part in parts if part.verdict), key=VERDICTS.index)
