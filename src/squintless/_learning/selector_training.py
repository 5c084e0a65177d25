"""Train the learned selector to predict every candidate's rate, not one label among near-ties."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from squintless._errors import SquintlessError
from squintless._learning.backend import torch_threads
from squintless._learning.checkpoint import Checkpoint
from squintless._learning.features import Features, feature_count, standardise
from squintless._learning.selector import Selector
from squintless._random import generator
from squintless._selection.codebook import Codebook

_CHECKPOINT_EVERY = 1000
_WARM_UP_SHARE = 0.1
#: Keeps a feature that is constant but for rounding from being magnified.
_LEAST_DEVIATION = 1e-4


@dataclass(frozen=True)
class Examples:
    """Several noisy views of each scene, and its candidates' true rates."""

    features: Annotated[Features, "scene view feature"]
    rates: Annotated[Features, "scene candidate"]


@dataclass(frozen=True)
class Schedule:
    """The hidden layers' sizes and the settings of AdamW."""

    hidden: tuple[int, ...]
    batch_size: int
    iterations: int
    learning_rate: float
    weight_decay: float

    def rate_at(self, iteration: int) -> float:
        """A linear rise, then half a cosine down to zero."""
        progress = (iteration + 0.5) / self.iterations
        rise = min(1.0, progress / _WARM_UP_SHARE)
        return self.learning_rate * rise * float(1 + np.cos(np.pi * progress)) / 2


def advantages(
    rates: Annotated[Features, "scene candidate"],
) -> Annotated[Features, "scene candidate"]:
    """Rate ratios less each scene's mean, at unit variance.

    The candidate with the highest expected advantage has the highest expected rate ratio, so
    least squares on these aims at the very measure that is reported.
    """
    ratios = rates / rates.max(axis=1, keepdims=True)
    ratios -= ratios.mean(axis=1, keepdims=True)
    return np.asarray(ratios / max(ratios.std(), _LEAST_DEVIATION))


def dense_network(sizes: list[int], rng: np.random.Generator) -> nn.Sequential:
    """Dense layers with SiLU between them."""
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(sizes):
        layer = nn.Linear(inputs, outputs)
        for parameter in layer.parameters():
            parameter.data.copy_(torch.from_numpy(rng.uniform(-1, 1, parameter.shape)))
            parameter.data /= np.sqrt(inputs)
        layers += [layer, nn.SiLU()]
    return nn.Sequential(*layers[:-1])


def train_selector(
    make_examples: Callable[[], Examples],
    codebook: Codebook,
    shortlist: int,
    schedule: Schedule,
    seed: int,
    checkpoint: Checkpoint,
) -> Selector:
    """Train on one thread. Batches come from (seed, iteration), so resuming changes nothing.

    The examples are made only if the checkpoint leaves something to do.
    """
    sizes = [feature_count(codebook.antennas, codebook.group_size), *schedule.hidden, codebook.size]
    network = dense_network(sizes, generator(seed, "selector weights"))
    optimiser = torch.optim.AdamW(
        network.parameters(), weight_decay=schedule.weight_decay, fused=True
    )
    state = checkpoint.resume() or {"done": 0}
    if state["done"]:
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
    if state["done"] < schedule.iterations:
        examples = make_examples()
        features = examples.features.reshape(-1, sizes[0])
        mean, deviation = features.mean(axis=0), features.std(axis=0) + _LEAST_DEVIATION
        inputs = torch.from_numpy(standardise(features, mean, deviation))
        wanted, views = torch.from_numpy(advantages(examples.rates)), examples.features.shape[1]
        with torch_threads(1):
            for iteration in range(state["done"], schedule.iterations):
                rng = generator(seed, "selector batch", iteration)
                rows = torch.from_numpy(rng.integers(len(inputs), size=schedule.batch_size))
                loss = functional.mse_loss(network(inputs[rows]), wanted[rows // views])
                if not loss.isfinite():
                    raise SquintlessError(
                        "The selector's training diverged. Lower learned_selector.learning_rate."
                    )
                optimiser.param_groups[0]["lr"] = schedule.rate_at(iteration)
                optimiser.zero_grad()
                torch.autograd.backward(loss)
                optimiser.step()
                done = iteration + 1
                if done % _CHECKPOINT_EVERY == 0 or done == schedule.iterations:
                    state = {
                        "done": done,
                        "network": network.state_dict(),
                        "optimiser": optimiser.state_dict(),
                        "scaling": torch.from_numpy(np.stack([mean, deviation])),
                    }
                    checkpoint.save(state)
    mean, deviation = state["scaling"].numpy()
    values = [parameter.detach().numpy() for parameter in network.parameters()]
    return Selector(codebook, shortlist, mean, deviation, tuple(values[::2]), tuple(values[1::2]))
