"""The paper's 13-layer convolutional network."""

from typing import Annotated, Literal

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from squintless._learning.winograd import convolve

#: How the same layers are computed: torch's float32, Winograd's float32, or bfloat16 autocast.
Arithmetic = Literal["plain", "winograd", "bfloat16"]


def pooled_size(size: int) -> int:
    """What two convolutions, a pooling, a convolution and a pooling leave of an axis."""
    return ((size - 4) // 2 - 2) // 2


class Cnn(nn.Module):
    """Input, convolution, ReLU, convolution, pooling, ReLU, convolution, pooling, dense,
    dropout, dense, dropout, classification.

    Convolutions are 3 x 3 without padding, and pooling takes the maximum of 2 x 2. Where a
    pooling meets an odd size it drops the first row or column: dropping the last would hide the
    three target columns of a 32 x 19 input. What it would drop is never computed.
    """

    def __init__(self, shape: tuple[int, int], classes: int, filters: int, hidden: int) -> None:
        super().__init__()
        rows, columns = map(pooled_size, shape)
        self.visible = (4 * rows + 8, 4 * columns + 8)
        self.first = nn.Conv2d(2, filters, 3)
        self.second = nn.Conv2d(filters, filters, 3)
        self.third = nn.Conv2d(filters, filters, 3)
        self.dense = nn.ModuleList(
            [nn.Linear(filters * rows * columns, hidden), nn.Linear(hidden, hidden)]
        )
        self.classify = nn.Linear(hidden, classes)

    def initialise(self, rng: np.random.Generator) -> None:
        """Glorot's uniform weights and zero biases."""
        for parameter in self.parameters():
            values = np.zeros(parameter.shape)
            if values.ndim > 1:
                limit = np.sqrt(6 / (values[0].size + values[:, 0].size))
                values = rng.uniform(-limit, limit, values.shape)
            parameter.data.copy_(torch.from_numpy(values))

    def forward(
        self,
        samples: Annotated[Tensor, "sample antenna column 2"],
        arithmetic: Arithmetic = "plain",
        dropout: Annotated[Tensor, "sample 2 hidden"] | None = None,
    ) -> Annotated[Tensor, "sample class"]:
        """The scores that softmax turns into probabilities. ``dropout`` multiplies the units."""

        def wide(layer: nn.Conv2d, images: Tensor) -> Tensor:
            if arithmetic == "winograd" and layer.bias is not None:
                return convolve(images, layer.weight, layer.bias)
            return functional.conv2d(images, layer.weight, layer.bias)

        rows, columns = self.visible
        values = samples[:, -rows:, -columns:].contiguous().permute(0, 3, 1, 2)
        with torch.autocast(values.device.type, torch.bfloat16, arithmetic == "bfloat16"):
            values = self.first(values).relu_()
            values = functional.max_pool2d(wide(self.second, values), 2).relu_()
            values = functional.max_pool2d(wide(self.third, values), 2).flatten(1)
            for index, layer in enumerate(self.dense):
                values = layer(values) if dropout is None else layer(values) * dropout[:, index]
            scores: Tensor = self.classify(values)
        return scores.float()
