"""3 x 3 convolution by Winograd's minimal filtering, as batched matrix products.

A tile of ``m`` outputs of a 3-tap filter ``g`` on inputs ``d`` is ``A^T [(G g) * (B^T d)]``,
which takes ``m + 2`` products instead of ``3 m``. In two dimensions a 4 x 6 tile takes 48
instead of 216, and the sum over input channels makes each of the 48 a matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np
import torch
from torch import Tensor

from squintless._arrays import Real
from squintless._learning.tiles import Array, gather, scatter

#: Interpolation points, in the order that keeps rounding errors smallest.
_POINTS = (0.0, 1.0, -1.0, 2.0, -0.5, 0.5, -2.0)
#: Tiles per matrix product: enough for it to run at full speed, few enough to stay in cache.
_TILES_PER_PASS = 256


def toom_cook(outputs: int) -> tuple[Real, Real, Real]:
    """``B^T``, ``G`` and ``A`` for a tile of this many outputs.

    Filtering is the transpose of multiplying two polynomials, and their product is fixed by
    its values at ``outputs + 1`` points and at infinity.
    """

    def evaluation(terms: int) -> Real:
        finite = np.vander(_POINTS[: outputs + 1], terms, increasing=True)
        return np.vstack([finite, np.eye(terms)[-1]], dtype=np.float64)

    interpolation = np.asarray(np.linalg.inv(evaluation(outputs + 2)), dtype=np.float64)
    return interpolation.T, evaluation(3), evaluation(outputs)


@dataclass(frozen=True)
class _Transform:
    """A linear map of a tile's rows and one of its columns, and the spacing of the tiles."""

    rows: Array
    columns: Array
    step: tuple[int, int]

    def __call__(
        self, images: Annotated[Tensor, "sample row column channel"]
    ) -> Annotated[Tensor, "point tile channel"]:
        samples, height, width, channels = images.shape
        down = (height - self.rows.shape[1]) // self.step[0] + 1
        across = (width - self.columns.shape[1]) // self.step[1] + 1
        size = len(self.rows) * len(self.columns), samples * down * across, channels
        points = images.new_empty(size)
        source = images.detach().contiguous().numpy()
        gather(source, self.rows, self.columns, self.step, points.numpy())
        return points

    def add_adjoint(self, points: Tensor, images: Tensor) -> None:
        scatter(points.numpy(), self.rows, self.columns, self.step, images.numpy())


@cache
def _transforms(outputs: tuple[int, int], dtype: torch.dtype) -> tuple[_Transform, ...]:
    """The transforms of inputs, filters and outputs, on the largest tiles that fit evenly."""
    rows, columns = (next(m for m in (6, 4, 2, 1) if size % m == 0) for size in outputs)
    kind = torch.empty(0, dtype=dtype).numpy().dtype
    return tuple(
        _Transform(down.astype(kind, order="C"), across.astype(kind, order="C"), (rows, columns))
        for down, across in zip(toom_cook(rows), toom_cook(columns), strict=True)
    )


def _passes(outputs: Tensor, tile: tuple[int, int]) -> Iterator[slice]:
    samples, rows, columns, _ = outputs.shape
    step = max(1, _TILES_PER_PASS * tile[0] * tile[1] // (rows * columns))
    return (slice(start, start + step) for start in range(0, samples, step))


class _Convolution(torch.autograd.Function):
    """Filters are transformed once per call, and their gradient is summed as transformed."""

    @staticmethod
    def forward(ctx: Any, images: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        samples, rows, columns, _ = ctx.shape = images.shape
        of_inputs, of_filters, of_outputs = _transforms((rows - 2, columns - 2), images.dtype)
        filters = of_filters(weight.permute(1, 2, 3, 0))
        outputs = images.new_empty(samples, rows - 2, columns - 2, len(weight))
        inputs = []
        for part in _passes(outputs, of_outputs.step):
            inputs.append(of_inputs(images[part]))
            of_outputs.add_adjoint(inputs[-1] @ filters, outputs[part].copy_(bias))
        ctx.save_for_backward(filters, *inputs)
        return outputs

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        (upstream,) = gradients
        filters, *inputs = ctx.saved_tensors
        of_inputs, of_filters, of_outputs = _transforms(upstream.shape[1:3], upstream.dtype)
        by_filters, by_images = torch.zeros_like(filters), upstream.new_empty(ctx.shape)
        for part, points in zip(_passes(upstream, of_outputs.step), inputs, strict=True):
            by_products = of_outputs(upstream[part])
            by_filters.baddbmm_(points.mT, by_products)
            of_inputs.add_adjoint(by_products @ filters.mT, by_images[part].zero_())
        by_weight = upstream.new_zeros(filters.shape[1], 3, 3, filters.shape[2])
        of_filters.add_adjoint(by_filters, by_weight)
        return by_images, by_weight.permute(3, 0, 1, 2), upstream.sum(dim=(0, 1, 2))


def convolve(
    images: Annotated[Tensor, "sample channel row column"],
    weight: Annotated[Tensor, "filter channel 3 3"],
    bias: Annotated[Tensor, "filter"],
) -> Annotated[Tensor, "sample filter row-2 column-2"]:
    """``torch.nn.functional.conv2d`` without padding, to rounding. Fastest channels-last."""
    outputs: Tensor = _Convolution.apply(images.permute(0, 2, 3, 1), weight, bias)  # type: ignore[no-untyped-call]
    return outputs.permute(0, 3, 1, 2)
