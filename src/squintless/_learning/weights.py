"""The trained CNN's file: its weights, its sizes, and the candidate that each class stands for."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from squintless._allocator import keep_freed_memory
from squintless._arrays import Index
from squintless._learning import checkpoint
from squintless._learning.backend import fastest_backend
from squintless._learning.cnn import Cnn
from squintless._learning.cnn_training import predict
from squintless._learning.samples import Single
from squintless._random import generator


def write_cnn(network: Cnn, candidates: Annotated[Index, "class"], path: Path) -> None:
    """Write atomically, in a form that loads with ``weights_only``."""
    state = {
        "shape": network.visible,
        "filters": network.first.out_channels,
        "hidden": network.classify.in_features,
        "candidates": candidates.tolist(),
        "network": {name: value.cpu() for name, value in network.state_dict().items()},
    }
    checkpoint.save(path, state)


def write_untrained_cnn(shape: tuple[int, int], seed: int, path: Path) -> None:
    """A small network with its first weights, whose classes are not their candidates' numbers."""
    network = Cnn(shape, classes=16, filters=8, hidden=32)
    network.initialise(generator(seed, "cnn weights"))
    write_cnn(network, 3 * np.arange(16, dtype=np.int64) + 1, path)


def read_weights(path: Path) -> list[NDArray[np.float32]]:
    """Each stored layer's weights, then its biases."""
    return [value.numpy() for value in checkpoint.load(path)["network"].values()]


def read_cnn(
    path: Path, threads: int, gpus: int = 0
) -> Callable[[Annotated[Single, "sample antenna column"]], Annotated[Index, "sample"]]:
    """The stored network, as a function from samples to candidate numbers."""
    state = checkpoint.load(path)
    candidates = np.array(state["candidates"], dtype=np.int64)
    network = Cnn(state["shape"], len(candidates), state["filters"], state["hidden"])
    network.load_state_dict(state["network"])
    backend = fastest_backend(state["filters"], threads, gpus)
    network.to(backend.device)
    keep_freed_memory()
    return lambda samples: candidates[predict(network, samples, backend)]
