"""What a design maximises: a function of the users' rates, each a mean over the subcarriers.

Each is scaled so that equal rates with equal weights give their sum. A user of weight 0 does not
count.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Real
from squintless._design.bounds import RATE_PENALTY, Bounds, Layout, Slack

#: No user's rate, in the optimiser's unit, comes near this.
_HIGHEST_RATE = 1e3
#: The error, in that unit, at which the least rates count as equal.
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Objective:
    """The weighted sum."""

    weights: tuple[float, ...] = (1.0,)

    name: ClassVar[str] = "sum"
    #: Whether it needs every user served.
    is_fair: ClassVar[bool] = False

    def value(self, rates: Annotated[Real, "... user"]) -> Annotated[Real, "..."]:
        """In the unit of the rates."""
        return np.asarray(rates @ np.array(self.weights))

    def among(self, heard: Annotated[NDArray[np.bool_], "user"]) -> Self:
        """Without the users who have no signal, and would make all fair designs equally poor."""
        weights = heard * self.weights
        return type(self)(tuple(weights)) if weights.any() else self

    def typical(self, gains: Annotated[Real, "... user"]) -> Annotated[Real, "..."]:
        """The users' total gain as it counts here, which sets the optimiser's unit of rate."""
        return np.asarray(gains.sum(axis=-1))

    def smooth_weights(self) -> tuple[Real, Real]:
        """Each user's weight in a sum, and in a geometric mean."""
        return np.array(self.weights), np.zeros(len(self.weights))

    def bounds(self, layout: Layout) -> Bounds:
        """What states the rest of it to the optimiser."""
        return Bounds(layout.users[:0], 1, 0, 1)

    def rebalancing(self) -> Callable[[Real], Real] | None:
        """If it wants the rates in fixed shares: from rates in nats to a factor on each SINR."""
        return None


class Proportional(Objective):
    """The weighted sum of the rates' logarithms, which their geometric mean ranks alike."""

    name, is_fair = "proportional", True

    def value(self, rates: Annotated[Real, "... user"]) -> Annotated[Real, "..."]:
        weights = np.array(self.weights)
        return np.asarray(
            weights.sum() * (np.maximum(rates, 0) ** (weights / weights.sum())).prod(axis=-1)
        )

    def typical(self, gains: Annotated[Real, "... user"]) -> Annotated[Real, "..."]:
        return self.value(gains)

    def smooth_weights(self) -> tuple[Real, Real]:
        return super().smooth_weights()[::-1]


class MaxMin(Objective):
    """The least rate over its weight: the largest ``t`` with every ``rate >= weight t``."""

    name, is_fair = "max-min", True

    def value(self, rates: Annotated[Real, "... user"]) -> Annotated[Real, "..."]:
        weights = np.array(self.weights)
        return np.asarray(
            weights.sum() * (rates[..., weights > 0] / weights[weights > 0]).min(axis=-1)
        )

    def typical(self, gains: Annotated[Real, "... user"]) -> Annotated[Real, "..."]:
        weights = np.array(self.weights)
        return np.asarray(weights.sum() ** 2 / (weights / np.maximum(gains, 1e-200)).sum(axis=-1))

    def smooth_weights(self) -> tuple[Real, Real]:
        return np.zeros(len(self.weights)), np.zeros(len(self.weights))

    def rebalancing(self) -> Callable[[Real], Real]:
        return self._sinr_factors

    def _sinr_factors(self, rates: Annotated[Real, "... user"]) -> Annotated[Real, "... user"]:
        shares = np.array(self.weights) / sum(self.weights) * rates.sum(axis=-1, keepdims=True)
        return np.asarray(np.expm1(shares.clip(1e-30, 100)) / np.expm1(rates.clip(1e-30, 100)))

    def bounds(self, layout: Layout) -> Bounds:
        weights = np.array(self.weights)
        counted, slack = weights > 0, Slack(weights.sum(), -_HIGHEST_RATE)
        return Bounds(
            layout.users[counted], 1, 0, _TOLERANCE, RATE_PENALTY, weights[counted], slack=slack
        )


OBJECTIVES = {kind.name: kind for kind in (Objective, MaxMin, Proportional)}
