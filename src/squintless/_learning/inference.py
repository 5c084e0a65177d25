"""One pass of the CNN, for a caller to time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import torch

from squintless._learning.backend import fastest_backend, torch_threads
from squintless._learning.cnn import Cnn
from squintless._learning.cnn_training import as_tensor
from squintless._random import complex_normal, generator


@contextmanager
def untrained_pass(
    shape: tuple[int, int], classes: int, filters: int, hidden: int, threads: int, gpus: int = 0
) -> Iterator[tuple[Callable[[], int], str]]:
    """A call that classifies one sample of ``shape`` (antennas, columns), and its device.

    Weights do not affect the time. The pass is in plain float32, since transforming the filters
    for Winograd's method does not pay for a single sample.
    """
    device, rng = fastest_backend(filters, threads, gpus).device, generator(0, "cnn timing")
    network = Cnn(shape, classes, filters, hidden).to(device)
    for layer in (network.second, network.third):
        layer.weight.data = layer.weight.data.contiguous(memory_format=torch.channels_last)
    sample = complex_normal(rng, (1, *shape)).astype(np.complex64)
    with torch_threads(threads), torch.inference_mode():
        yield lambda: int(network(as_tensor(sample, device)).argmax()), device
