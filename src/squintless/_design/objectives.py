"""What a design maximises: a function of the users' rates."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Real


@dataclass(frozen=True)
class Objective:
    """The weighted sum."""

    weights: tuple[float, ...] = (1.0,)

    def value(self, rates: Annotated[Real, "... user"]) -> Annotated[Real, "..."]:
        """For each user's mean rate over the subcarriers."""
        return np.asarray(rates @ np.array(self.weights))
