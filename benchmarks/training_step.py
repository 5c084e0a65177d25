"""One step of the CNN's training, for a caller to time."""

from collections.abc import Callable
from itertools import count

import numpy as np
import torch
from torch.nn import functional

from squintless._allocator import keep_freed_memory
from squintless._learning.backend import fastest_backend, torch_threads
from squintless._learning.cnn_training import Schedule, Trainer, as_tensor
from squintless._random import complex_normal, generator


def training_step(
    shape: tuple[int, int], classes: int, schedule: Schedule, threads: int, *, plain: bool
) -> Callable[[], float]:
    """A call that takes one step on noise of ``shape`` (antennas, columns) and returns the loss.

    ``plain`` is the textbook loop on the same network: torch's own float32 convolutions on the
    whole batch. Otherwise the step is the workflow's. Call either a few times before timing it.
    """
    keep_freed_memory()
    clean = complex_normal(generator(0, "cnn timing"), (classes, 1, *shape)).astype(np.complex64)
    backend = fastest_backend(schedule.filters, threads)
    trainer = Trainer(clean, np.arange(classes, dtype=np.int64), classes, schedule, 0, backend)
    iterations = count()
    if not plain:
        return lambda: trainer.step(next(iterations))[0]

    device, scene = backend.device, np.arange(schedule.batch_size) % classes
    samples, labels = as_tensor(clean[scene, 0], device), torch.from_numpy(scene).to(device)
    units = torch.ones(len(scene), 2, schedule.hidden, device=device)

    def step() -> float:
        with torch_threads(threads):
            scores = trainer.network(samples, "plain", functional.dropout(units, schedule.dropout))
            loss = functional.cross_entropy(scores, labels)
            trainer.optimiser.zero_grad()
            torch.autograd.backward(loss)
            trainer.optimiser.step()
        return loss.item()

    return step
