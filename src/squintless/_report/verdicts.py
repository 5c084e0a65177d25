"""The rule that turns a measurement into a verdict. It is the same for every claim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from squintless._report.statistics import ratio_interval, share_interval

#: From strongest to weakest.
VERDICTS = ("reproduced", "same direction", "not reproduced", "not comparable")
REPRODUCED, SAME_DIRECTION, NOT_REPRODUCED, NOT_COMPARABLE = VERDICTS
#: A number reproduces if the paper's is within this share of ours.
CLOSE = 1 / 5
#: The least share of the rate that counts where the paper gives no size. It is half the smallest
#: difference that the paper does report, the CNN's 2%.
SMALLEST_EFFECT = 0.01
#: Two rates that differ by more than this share do not follow each other at all.
WIDEST_GAP = 0.05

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


def share_of(hits: Annotated[ArrayLike, "trial"]) -> Estimate:
    """The share of trials that are true."""
    share = np.mean(np.asarray(hits), dtype=np.float64)
    low, high = map(float, share_interval(np.asarray(share), np.size(hits)))
    return Estimate(float(share), (low, high))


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
    #: How far it is from the paper. It only ranks the settings of one claim.
    miss: float = 0.0

    def styled(self, style: Style) -> "Part":
        """The same part, printed in another style."""
        return replace(self, style=style)


def graded(holds: bool, present: bool = False) -> str:
    """The verdict on something that holds, or is at least present at another size."""
    return REPRODUCED if holds else SAME_DIRECTION if present else NOT_REPRODUCED


def number(label: str, paper: float, estimate: Estimate, no_effect: float = 0.0) -> Part:
    """A number that the paper states. ``no_effect`` is its value if the effect were absent."""
    (low, high), distance = estimate.bounds, abs(paper - estimate.value)
    holds = low <= paper <= high or distance <= CLOSE * abs(estimate.value)
    present = low > no_effect if paper > no_effect else high < no_effect
    return Part(label, paper, estimate, graded(holds, present), miss=distance / abs(paper))


def positive(label: str, estimate: Estimate) -> Part:
    """An effect on the rate with no stated size. The whole interval must be large enough."""
    low, paper = estimate.bounds[0], f"above 0; we ask {SMALLEST_EFFECT:.0%}"
    return Part(label, paper, estimate, graded(low > SMALLEST_EFFECT, low > 0), miss=-low)


def negligible(label: str, estimate: Estimate) -> Part:
    """A gap in rate that is called small. The whole interval must be too small to count."""
    gap, paper = max(map(abs, estimate.bounds)), f"small; we ask {SMALLEST_EFFECT:.0%}"
    return Part(label, paper, estimate, graded(gap <= SMALLEST_EFFECT, gap <= WIDEST_GAP), miss=gap)


def within(label: str, estimate: Estimate, limit: float, paper: str) -> Part:
    """A mathematical statement; it holds if the whole interval is within ``limit`` of zero."""
    return Part(label, paper, estimate, graded(max(map(abs, estimate.bounds)) <= limit))


def context(label: str, estimate: Estimate) -> Part:
    """A measurement that the paper makes no claim about."""
    return Part(label, None, estimate, None)


def weakest(parts: Sequence[Part]) -> str:
    """A claim's verdict: that of its weakest part."""
    return max((part.verdict for part in parts if part.verdict), key=VERDICTS.index)
