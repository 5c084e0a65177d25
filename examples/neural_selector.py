"""A small network that picks 2 of 8 groups of 4 antennas. Run this file to train it."""

from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import torch

import squintless
from squintless.channel import line_array, steering

WEIGHTS = Path(__file__).with_name("neural_selector.pt")
SIZES = {"select": 8, "group_size": 4, "targets": "file"}
SUBARRAYS = np.arange(32).reshape(8, 4)[list(combinations(range(8), 2))].reshape(-1, 8)


def features(channel, sensing):
    """For each subarray: its three strongest modes, and the channel's overlap with the targets."""
    h, beams = channel[len(channel) // 2][:, SUBARRAYS], sensing[len(channel) // 2][SUBARRAYS]
    h = h.swapaxes(0, 1)
    modes = np.linalg.svd(h, compute_uv=False)[:, :3]
    overlap = np.linalg.svd(h @ beams, compute_uv=False)
    return torch.tensor(np.log1p(np.hstack([modes, overlap])), dtype=torch.float32)


def network():
    """One score for each subarray."""
    layers = torch.nn.Linear(6, 32), torch.nn.ReLU(), torch.nn.Linear(32, 1), torch.nn.Flatten(-2)
    return torch.nn.Sequential(*layers)


def train(links=2000, steps=300):
    """The labels are computed by the exhaustive search, on scenes that no figure has."""
    data = squintless.simulate(trials=links, split="training", random_targets=3)
    best = squintless.design(data, search="exhaustive", **SIZES).antenna.values
    labels = torch.tensor((best[:, None] == SUBARRAYS).all(axis=2).argmax(axis=1))
    band = data.subcarrier.values, data.fc.item()
    sensing = (steering(line_array(32), each, *band) for each in data.target_deg.values)
    inputs = torch.stack([*map(features, data.channel.values, sensing)])
    torch.manual_seed(0)
    model = network()
    optimiser = torch.optim.Adam(model.parameters(), lr=0.03)
    for _ in range(steps):
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(model(inputs), labels).backward()
        optimiser.step()
    torch.save(model.state_dict(), WEIGHTS)


@cache
def trained():
    model = network()
    model.load_state_dict(torch.load(WEIGHTS))
    return model


def pick(link):
    return SUBARRAYS[int(trained()(features(link.channel, link.sensing)).argmax())]


if __name__ == "__main__":
    train()
