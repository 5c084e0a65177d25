"""Train the paper's CNN: cross-entropy, momentum, and a rate halved at fixed intervals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from squintless._arrays import Index
from squintless._learning.backend import Backend, torch_threads
from squintless._learning.checkpoint import Checkpoint
from squintless._learning.cnn import Cnn
from squintless._learning.samples import Batch, Single, draw_batch
from squintless._random import generator
from squintless._threads import ordered_map

#: Samples that one CPU thread takes at a time. Their gradients are summed in order, so the
#: result does not depend on the number of threads, and no thread waits inside a layer.
_SHARD = 64


@dataclass(frozen=True)
class Schedule:
    """The network's size and how it is trained."""

    filters: int
    hidden: int
    dropout: float
    train_snr_db: tuple[float, ...]
    batch_size: int
    iterations: int
    learning_rate: float
    halve_every: int
    momentum: float
    evaluate_every: int
    loss: str = "softmax"


@dataclass(frozen=True)
class History:
    """Every batch's loss and accuracy, and the classes chosen for each probe along the way."""

    loss: list[float]
    batch_accuracy: list[float]
    evaluated_at: list[int]
    chosen: dict[str, list[list[int]]]


def binary_cross_entropy(scores: Tensor, labels: Tensor) -> Tensor:
    """The paper's printed loss: ``-sum w ln k + (1 - w) ln(1 - k)``, for softmax outputs ``k``."""
    others = scores[:, None].masked_fill(
        torch.eye(scores.shape[1], device=scores.device) > 0, -1e30
    )
    logs = torch.where(functional.one_hot(labels, scores.shape[1]) > 0, scores, others.logsumexp(2))
    return (scores.logsumexp(1, keepdim=True) - logs).sum()


#: Each is the sum over a batch.
LOSSES: dict[str, Callable[[Tensor, Tensor], Tensor]] = {
    "softmax": partial(functional.cross_entropy, reduction="sum"),
    "binary": binary_cross_entropy,
}


def as_tensor(samples: Single, device: str) -> Annotated[Tensor, "... 2"]:
    """Real and imaginary parts as the two input channels."""
    return torch.view_as_real(torch.from_numpy(samples)).to(device)


def _shards(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]


def predict(
    network: Cnn, samples: Annotated[Single, "sample antenna column"], backend: Backend
) -> Annotated[Index, "sample"]:
    """The most probable class of each sample."""

    def classify(part: slice) -> Tensor:
        with torch.no_grad():
            scores: Tensor = network(as_tensor(samples[part], backend.device), backend.arithmetic)
        return scores.argmax(dim=1).cpu()

    with torch_threads(1):
        parts = ordered_map(classify, _shards(len(samples), _SHARD), backend.threads)
        return torch.cat(list(parts)).numpy()


class Trainer:
    """A network and its optimiser. A step's batch and dropout come from (seed, iteration)."""

    def __init__(
        self,
        clean: Annotated[Single, "scene subcarrier antenna column"],
        labels: Annotated[Index, "scene"],
        classes: int,
        schedule: Schedule,
        seed: int,
        backend: Backend,
    ) -> None:
        self.clean, self.labels = clean, labels
        self.schedule, self.seed, self.backend = schedule, seed, backend
        shape = clean.shape[2], clean.shape[3]
        self.network = Cnn(shape, classes, schedule.filters, schedule.hidden)
        self.network.initialise(generator(seed, "cnn weights"))
        self.network.to(backend.device)
        self.optimiser = torch.optim.SGD(
            self.network.parameters(), schedule.learning_rate, schedule.momentum
        )

    def step(self, iteration: int) -> tuple[float, float]:
        """Take one step, and return the batch's loss and accuracy before it."""
        schedule, device = self.schedule, self.backend.device
        rng = generator(self.seed, "cnn batch", iteration)
        scene = rng.integers(len(self.clean), size=schedule.batch_size)
        batch = draw_batch(self.clean, scene, schedule.train_snr_db, rng)
        kept = rng.random((len(scene), 2, schedule.hidden), np.float32) >= schedule.dropout
        dropout = torch.from_numpy(kept).to(device) / (1 - schedule.dropout)
        samples = as_tensor(batch.samples, device)
        labels = torch.from_numpy(self.labels[scene]).to(device)
        parameters = list(self.network.parameters())

        def differentiate(part: slice) -> list[Tensor]:
            scores = self.network(samples[part], self.backend.arithmetic, dropout[part])
            loss = LOSSES[schedule.loss](scores, labels[part]) / len(scene)
            right = (scores.argmax(dim=1) == labels[part]).sum() / len(scene)
            return [loss.detach(), right, *torch.autograd.grad(loss, parameters)]

        shards = _shards(len(scene), _SHARD if device == "cpu" else len(scene))
        with torch_threads(1):
            totals, *others = ordered_map(differentiate, shards, self.backend.threads)
            for other in others:
                for total, addend in zip(totals, other, strict=True):
                    total += addend
            loss, accuracy, *gradients = totals
            for parameter, gradient in zip(parameters, gradients, strict=True):
                parameter.grad = gradient
            halvings = iteration // schedule.halve_every
            self.optimiser.param_groups[0]["lr"] = schedule.learning_rate / 2**halvings
            self.optimiser.step()
        return float(loss), float(accuracy)

    def fit(
        self,
        probes: Mapping[str, Batch],
        checkpoint: Checkpoint,
        after_step: Callable[[History], None],
    ) -> History:
        """Train to the end from the checkpoint, which is renewed at every evaluation."""
        history = History([], [], [], {name: [] for name in probes})
        if state := checkpoint.resume():
            self.network.load_state_dict(state["network"])
            self.optimiser.load_state_dict(state["optimiser"])
            history = History(**state["history"])
        for iteration in range(len(history.loss), self.schedule.iterations):
            loss, accuracy = self.step(iteration)
            history.loss.append(loss)
            history.batch_accuracy.append(accuracy)
            done = iteration + 1
            if done % self.schedule.evaluate_every == 0 or done == self.schedule.iterations:
                history.evaluated_at.append(done)
                for name, probe in probes.items():
                    chosen = predict(self.network, probe.samples, self.backend)
                    history.chosen[name].append(chosen.tolist())
                checkpoint.save(
                    {
                        "network": self.network.state_dict(),
                        "optimiser": self.optimiser.state_dict(),
                        "history": vars(history),
                    }
                )
            after_step(history)
        return history
