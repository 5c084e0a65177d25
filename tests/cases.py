"""Problems for tests, and the paper's maths written out naively as an independent answer."""

import numpy as np

from squintless._beamforming.problem import pose
from squintless._channel.scenes import SceneModel, draw_scenes, scene_channel


def make_link(seed, antennas=8, **model):
    """A scene's channel, frequency ratios and target directions."""
    model = SceneModel(**{"subcarriers": 5, "receive_antennas": 4} | model)
    scene = draw_scenes(model, seed, [0], "tests")[0]
    return scene_channel(model, scene, antennas), model.band.ratios, scene.target_deg


def make_problem(seed, antennas=8, streams=3, tradeoff=0.5, method="compensated", **model):
    return pose(
        *make_link(seed, antennas, **model), streams=streams, tradeoff=tradeoff, method=method
    )


def naive_rate(channel, ratios, targets_deg, subarray, streams=3, tradeoff=0.5, snr_db=0.0):
    """(10) for the target (18): a full SVD and a determinant, one subcarrier at a time."""
    rates, subarray = [], list(subarray)
    for h, eta in zip(channel, ratios, strict=True):
        user = np.linalg.svd(h)[2].conj().T[subarray, :streams]
        phases = np.outer(subarray, eta * np.sin(np.radians(targets_deg)))
        radar = np.exp(-1j * np.pi * phases) / np.sqrt(h.shape[1])
        u, _, vh = np.linalg.svd(radar.conj().T @ user, full_matrices=False)
        f = tradeoff * user + (1 - tradeoff) * radar @ u @ vh
        y = h[:, subarray] @ f / np.linalg.norm(f)
        rates.append(
            np.log2(np.linalg.det(np.eye(len(h)) + 10 ** (snr_db / 10) * y @ y.conj().T).real)
        )
    return np.mean(rates)
