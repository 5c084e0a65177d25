"""Each target's accuracy with its derivative, in NumPy: the twin of ``_kernels.accuracy``.

The accuracy is `Steering.least_errors_deg` over the angle error. Like an amplitude it lies
between 0 and 1, and its square is concave in ``X X^H``. The projection ``P`` leaves the least of
each derivative, so the slope may be taken with the shares that it removes held fixed.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.accuracy import Steering, projected
from squintless._kernels.constants import INFORMATION_RIDGE

Rows = Annotated[Complex, "... polarization subcarrier row element"]
Grams = Annotated[Complex, "... polarization subcarrier row row"]


class Accuracies(NamedTuple):
    """Those of one precoder, and what their derivative needs."""

    values: Annotated[Real, "target"]
    #: The derivative of each square in the target's Fisher matrix.
    weights: Annotated[Real, "target parameter parameter"]
    along: Annotated[Complex, "polarization subcarrier target parameter target"]


@dataclass(frozen=True)
class Echoes:
    """The targets as some of the array's antennas see them."""

    #: With its slopes in `Steering.slope_units`.
    steering: Steering
    on_all_antennas: bool
    antennas: Annotated[Index, "element"]

    @classmethod
    def of(cls, steering: Steering, on_all_antennas: bool) -> Self:
        """For the whole array."""
        scaled = replace(steering, slopes=steering.slopes / steering.slope_units)
        return cls(scaled, on_all_antennas, np.arange(len(steering.geometry)))

    @property
    def targets(self) -> int:
        """Their number."""
        return int(self.steering.beams.shape[-1])

    def on(self, antennas: Annotated[Index, "element"]) -> Self:
        """For a subarray."""
        return replace(self, antennas=self.antennas[antennas])

    def of_each(self, subarrays: Annotated[Index, "candidate element"]) -> tuple[Rows, Grams]:
        """The sending rows, and the Gram matrix of the receiving ones, all of norm 1 at most."""
        subarrays = self.antennas[subarrays]
        rows, grams = zip(*self.steering.sides(subarrays, self.on_all_antennas), strict=True)
        receiving = len(self.steering.geometry) if self.on_all_antennas else subarrays.shape[1]
        received = np.stack(grams, axis=1) / receiving
        return (
            np.stack(rows, axis=1) / np.sqrt(subarrays.shape[1]),
            np.broadcast_to(received, (len(subarrays), *received.shape[1:])),
        )

    @cached_property
    def sides(self) -> tuple[Rows, Grams]:
        """`of_each` for all its antennas."""
        rows, grams = self.of_each(np.arange(len(self.antennas))[None])
        return rows[0], grams[0]

    def accuracies(self, beams: Annotated[Complex, "subcarrier element stream"]) -> Accuracies:
        """Of a precoder of norm 1."""
        (rows, received), angles = self.sides, self.steering.angles
        fields = rows @ beams
        found = projected(received, fields.conj() @ fields.mT, self.targets)
        information = found.left.sum(axis=0).mean(axis=0)
        inverse = np.linalg.inv(information + INFORMATION_RIDGE * np.eye(information.shape[-1]))
        variances = abs(np.einsum("tii->ti", inverse))[:, :angles].sum(axis=1)
        weights = inverse[..., :angles] @ inverse[:, :angles] / variances[:, None, None] ** 2
        return Accuracies(variances**-0.5, weights, found.along)

    def form(self, at: Accuracies, slopes: Annotated[Real, "target"]) -> Grams:
        """``G``: ``slopes . accuracies^2`` has the slope ``rows^H G rows X`` in ``conj(X)``."""
        received, targets = self.sides[1], self.targets
        shape, along = (*received.shape[:2], -1, targets), at.along.reshape(*at.along.shape[:3], -1)
        weights = np.einsum("t,tpq,tu->ptqu", slopes, at.weights, np.eye(targets))
        weights = weights.reshape(along.shape[-1], -1)
        # A derivative is its row times its target's, both ways round, less ``along`` of each echo.
        own = np.tile(np.eye(targets), len(weights) // targets)
        beams, mixed = received[..., :targets, :targets], received[..., :targets, targets:]
        weighted = along.conj() @ weights
        cross = (weighted * mixed).reshape(*shape[:2], targets, *shape[2:]).sum(axis=-2)
        turned = own @ (weights * received[..., targets:, targets:]) @ own.T
        corner = beams * (weighted @ along.mT) - cross - adjoint(cross) + turned
        side = own @ (weights * (adjoint(mixed) @ own)) - weighted * (beams @ own)
        return np.block([[corner, side], [adjoint(side), weights * (own.T @ beams @ own)]])
