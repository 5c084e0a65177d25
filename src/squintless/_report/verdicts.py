"""The rule that turns a measurement into a verdict. It is the same for every claim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from squintless._report.statistics import ratio_interval, share_interval

#: From strongest to weakest.
RANKED = ("reproduced", "same direction", "no effect", "not reproduced", "not comparable")
REPRODUCED, SAME_DIRECTION, NO_EFFECT, NOT_REPRODUCED, NOT_COMPARABLE = RANKED
#: A number reproduces if the paper's is within this share of ours.
CLOSE = 1 / 5
#: The least change that counts as an effect. It is half the smallest difference that the paper
#: reports, the CNN's 2%.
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
    #: How far it is from the paper. It only ranks measurements of one claim.
    miss: float = 0.0
    #: Where it was measured, for the claim's finding to name.
    point: str = ""
    #: Of a rate claim: the method that stands for the paper's design.
    method: str | None = None

    def at(self, point: str) -> "Part":
        """The same part, with where it was measured."""
        return replace(self, point=point)

    def styled(self, style: Style) -> "Part":
        """The same part, printed in another style."""
        return replace(self, style=style)


def graded(holds: bool, present: bool = False) -> str:
    """The verdict on something that holds, or is at least present at another size."""
    return REPRODUCED if holds else SAME_DIRECTION if present else NOT_REPRODUCED


def _effect(holds: bool, estimate: Estimate, absent: float, *, upward: bool) -> str:
    """The verdict on any effect that the paper claims. Without it, the value would be ``absent``.

    There is no effect if the whole interval is within the smallest effect of that value: one point
    of a share, or 1% of a ratio or a count.
    """
    low, high = (bound - absent for bound in estimate.bounds)
    if not holds and max(-low, high) <= SMALLEST_EFFECT * max(1.0, absent):
        return NO_EFFECT
    return graded(holds, low > 0 if upward else high < 0)


def number(label: str, paper: float, estimate: Estimate, no_effect: float = 0.0) -> Part:
    """A number that the paper states. ``no_effect`` is its value if the effect were absent."""
    (low, high), distance = estimate.bounds, abs(paper - estimate.value)
    holds = low <= paper <= high or distance <= CLOSE * abs(estimate.value)
    verdict = _effect(holds, estimate, no_effect, upward=paper > no_effect)
    return Part(label, paper, estimate, verdict, miss=distance / abs(paper))


def positive(label: str, estimate: Estimate) -> Part:
    """An effect on the rate with no stated size. The whole interval must be large enough."""
    low = estimate.bounds[0]
    verdict = _effect(low > SMALLEST_EFFECT, estimate, 0.0, upward=True)
    return Part(label, "above 0", estimate, verdict, miss=-low)


def negative(label: str, estimate: Estimate) -> Part:
    """The same, for a value that the paper puts below zero."""
    high = estimate.bounds[1]
    verdict = _effect(high < -SMALLEST_EFFECT, estimate, 0.0, upward=False)
    return Part(label, "below 0", estimate, verdict, miss=high)


def negligible(label: str, estimate: Estimate) -> Part:
    """A gap in rate that is called small. The whole interval must be too small to count."""
    gap, paper = max(map(abs, estimate.bounds)), "small"
    return Part(label, paper, estimate, graded(gap <= SMALLEST_EFFECT, gap <= WIDEST_GAP), miss=gap)


def within(label: str, estimate: Estimate, limit: float, paper: str) -> Part:
    """A mathematical statement; it holds if the whole interval is within ``limit`` of zero."""
    return Part(label, paper, estimate, graded(max(map(abs, estimate.bounds)) <= limit))


def context(label: str, estimate: Estimate) -> Part:
    """A measurement that the paper makes no claim about."""
    return Part(label, None, estimate, None)


def weakest(parts: Sequence[Part]) -> str:
    """A claim's verdict: that of its weakest part."""
    return max((part.verdict for part in parts if part.verdict), key=RANKED.index)
