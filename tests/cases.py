"""Problems for tests, and the paper's maths written out naively as an independent answer."""

from dataclasses import replace

import numpy as np

from squintless._beamforming.fitting import pose
from squintless._beamforming.hardware import Hardware
from squintless._channel.geometry import far_targets, half_wave_line
from squintless._channel.scenes import SceneModel, draw_scenes, scene_channel
from squintless._design.downlink import Downlink, Station
from squintless._design.problem import Problem
from squintless._selection.codebook import Codebook


def make_link(seed, antennas=8, **model):
    """A scene's channel, frequency ratios and target directions."""
    model = SceneModel(**{"subcarriers": 5, "receive_antennas": 4} | model)
    scene = draw_scenes(model, seed, [0], "tests")[0]
    return scene_channel(model, scene, antennas), model.band.ratios, scene.target_deg


def posed_by(method, channel, ratios, targets_deg, **sizes):
    """``printed`` steers at the carrier, and updates the baseband."""
    if method == "compensated":
        return pose(channel, ratios, targets_deg, **sizes)
    at_carrier = pose(channel, np.ones_like(ratios), targets_deg, **sizes)
    return replace(at_carrier, ratios=ratios, squint_update=True)


def make_problem(seed, antennas=8, streams=3, tradeoff=0.5, method="compensated", **model):
    return posed_by(method, *make_link(seed, antennas, **model), streams=streams, tradeoff=tradeoff)


def line_problem(
    channel, ratios, targets_deg, rf_chains, *, streams, users=1, codebook=None, **more
):
    """A design problem on the paper's line; by default it selects every antenna."""
    antennas = channel.shape[-1]
    station = Station(half_wave_line(antennas), ratios, far_targets(targets_deg))
    hardware = Hardware(rf_chains, more.pop("phase_bits", None))
    downlink = Downlink(station, channel, streams, users)
    return Problem(downlink, codebook or Codebook(antennas, antennas), hardware, **more)


def naive_gains(precoder, antennas, angles_deg, ratios):
    """The mean gain over an isotropic radiator's, toward each direction of the paper's line."""
    phases = np.pi * np.einsum("m,d,k->mdk", ratios, np.sin(np.radians(angles_deg)), antennas)
    powers = (abs(np.exp(1j * phases) @ precoder) ** 2).sum(axis=2)
    return (powers / (abs(precoder) ** 2).sum(axis=(1, 2))[:, None]).mean(axis=0)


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
