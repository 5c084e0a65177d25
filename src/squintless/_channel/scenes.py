"""Random scenes, stored as paths, and the wideband channels that they give."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._channel.absorption import absorption_per_m
from squintless._channel.array import SPEED_OF_LIGHT_M_PER_S, Band, path_channel, path_factors
from squintless._channel.geometry import SAME_PLACE, Geometry
from squintless._random import complex_normal, generator

ELEVATION_DEG = 30.0
#: The population that each of a user's splits is drawn from. No result of ours uses the last two.
POPULATIONS = {"figures": "trials", "training": "own training", "validation": "own validation"}


@dataclass(frozen=True)
class SceneModel:
    """The distribution of scenes. The defaults are the paper's, as docs/method.md reads it."""

    carrier_hz: float = 300e9
    bandwidth_hz: float = 30e9
    subcarriers: int = 16
    receive_antennas: int = 16
    paths: int = 3
    targets: int = 3
    angle_range_deg: tuple[float, float] = (30.0, 150.0)
    line_of_sight: bool = False
    distance_m: float = 10.0
    max_excess_delay_ns: float = 5.0
    ray_decay_ns: float = 10.0
    #: If given, it replaces the range of angles, and it is the sines that are uniform.
    sine_range: tuple[float, float] | None = None

    @property
    def band(self) -> Band:
        """The subcarrier grid."""
        return Band(self.carrier_hz, self.bandwidth_hz, self.subcarriers)

    def directions_deg(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Real:
        """Random directions. Either kind of range takes the same draws from ``rng``."""
        if self.sine_range is None:
            return rng.uniform(*self.angle_range_deg, shape)
        return np.rad2deg(np.arcsin(rng.uniform(*self.sine_range, shape)))


@dataclass(frozen=True)
class Scenes:
    """A user's paths and the radar targets, one row a scene, with angles from broadside.

    The paths' fields are ``(trial, path)``, and ``target_deg`` is ``(trial, target)``. A path of
    excess delay ``tau`` has the length ``distance + c tau``. An integer index drops the trial axis.

    >>> from squintless.channel import draw_scenes
    >>> scenes = draw_scenes(5)
    >>> len(scenes[1:3]), scenes[0].departure_deg.shape
    (2, (3,))
    """

    trial: Annotated[Index, "trial"]
    departure_deg: Annotated[Real, "trial path"]
    arrival_deg: Annotated[Real, "trial path"]
    excess_delay_ns: Annotated[Real, "trial path"]
    fading: Annotated[Complex, "trial path"]
    target_deg: Annotated[Real, "trial target"]

    def __len__(self) -> int:
        return len(self.trial)

    def __getitem__(self, which: int | slice | Index) -> "Scenes":
        return Scenes(*(getattr(self, field.name)[which] for field in fields(self)))


def draw_scenes(
    model: SceneModel, seed: int, trials: Iterable[int], population: str = "trials"
) -> Scenes:
    """Scene ``i`` of a population comes from ``(seed, i)`` alone, whatever else is drawn.

    Populations with different names are independent, which keeps training and test apart.
    With line of sight, the first path has no excess delay and no fading, as in (5).
    """
    trial = np.fromiter(trials, dtype=np.int64)
    departure, arrival, delay = np.empty((3, len(trial), model.paths))
    fading = np.empty((len(trial), model.paths), dtype=np.complex128)
    target = np.empty((len(trial), model.targets))
    for row, index in enumerate(trial):
        rng = generator(seed, f"scenes/{population}", index)
        departure[row], arrival[row] = model.directions_deg(rng, (2, model.paths))
        delay[row] = rng.uniform(0, model.max_excess_delay_ns, model.paths)
        fading[row] = complex_normal(rng, (model.paths,))
        target[row] = model.directions_deg(rng, (model.targets,))
    if model.line_of_sight:
        delay[:, 0], fading[:, 0] = 0, 1
    return Scenes(trial, departure, arrival, delay, fading, target)


def path_gains(model: SceneModel, scenes: Scenes) -> Annotated[Complex, "... subcarrier path"]:
    """``alpha[m, l]`` of (5) and (6), scaled so that expected powers average 1 at the carrier.

    A path of length ``d = distance + c tau`` has the expected power
    ``(c / (4 pi f d))^2 exp(-k_abs(f) d) exp(-tau / decay)`` and the phase ``-2 pi f d / c``.
    """
    log_power, wavelengths = _propagation(model, scenes)
    power = np.exp(log_power - log_power[..., -1:, :].max(axis=-1, keepdims=True))
    power /= power[..., -1:, :].mean(axis=-1, keepdims=True)
    gains = scenes.fading[..., None, :] * np.sqrt(power) * np.exp(-2j * np.pi * wavelengths)
    return np.asarray(gains[..., :-1, :])


def scene_amplitude(model: SceneModel, scenes: Scenes) -> Annotated[Real, "..."]:
    """The factor on a scene's channel that gives each path its expected power, unscaled."""
    return np.asarray(
        np.linalg.norm(np.exp(_propagation(model, scenes)[0][..., -1, :] / 2), axis=-1)
    )


def _propagation(model: SceneModel, scenes: Scenes) -> tuple[Real, Real]:
    """Each path's log power and length in wavelengths, on each subcarrier and then the carrier."""
    delay_ns = scenes.excess_delay_ns[..., None, :]
    length_m = model.distance_m + SPEED_OF_LIGHT_M_PER_S * 1e-9 * delay_ns
    hertz = np.append(model.band.frequencies_hz, model.carrier_hz)[:, None]
    wavelengths = hertz * length_m / SPEED_OF_LIGHT_M_PER_S
    # Logarithms, because a long path on an absorption line underflows.
    log_power = (
        -2 * np.log(4 * np.pi * wavelengths)
        - absorption_per_m(hertz) * length_m
        - delay_ns / model.ray_decay_ns
    )
    return log_power, wavelengths


def scene_channel(
    model: SceneModel, scenes: Scenes, antennas: int, *, squint: bool = True
) -> Annotated[Complex, "... subcarrier rx tx"]:
    """The channel (4). Without squint it keeps its path gains but uses carrier steering."""
    left, right = scene_factors(model, scenes, antennas, squint=squint)
    return np.asarray(left @ right)


def scene_factors(
    model: SceneModel, scenes: Scenes, antennas: int, *, squint: bool = True
) -> tuple[Annotated[Complex, "... subcarrier rx path"], Annotated[Complex, "... path tx"]]:
    """The two matrices whose product is `scene_channel`."""
    return path_factors(
        path_gains(model, scenes) / np.sqrt(scenes.fading.shape[-1]),
        scenes.departure_deg,
        scenes.arrival_deg,
        (model.receive_antennas, antennas),
        model.band.ratios if squint else np.ones(model.subcarriers),
    )


def elevations_and_fading(
    scenes: Scenes, geometry: Geometry, seed: int, population: str
) -> tuple[Annotated[Real, "trial path"], Annotated[Complex, "trial path"]]:
    """What another array needs: each path's elevation, and a second polarisation's fading."""
    shape = scenes.fading.shape
    elevation, second = np.empty(shape), np.empty(shape, np.complex128)
    for row, index in enumerate(scenes.trial):
        rng = generator(seed, f"scenes/geometry/{population}".removesuffix("/trials"), index)
        elevation[row] = rng.uniform(-ELEVATION_DEG, ELEVATION_DEG, shape[1])
        second[row] = complex_normal(rng, shape[1:])
    has_height = np.ptp(geometry.to_scene(geometry.positions)[:, 2]) > SAME_PLACE
    return elevation * has_height, second


def geometry_channel(
    model: SceneModel, scenes: Scenes, geometry: Geometry, seed: int, population: str = "trials"
) -> Annotated[Complex, "trial subcarrier rx tx"]:
    """The same scenes on any transmit array.

    Where the array has height, each path also leaves at an elevation within `ELEVATION_DEG` of
    the horizon. A second polarisation fades independently, except on a direct path.
    """
    shape = scenes.fading.shape
    elevation, second = elevations_and_fading(scenes, geometry, seed, population)
    if model.line_of_sight:
        second[:, 0] = 1
    ratios, size = model.band.ratios, (model.receive_antennas, len(geometry))
    beams = geometry.plane_waves(scenes.departure_deg, elevation, ratios)
    fading = np.stack([scenes.fading, second], axis=1)[:, geometry.polarization]
    gains = path_gains(model, replace(scenes, fading=np.ones(shape, np.complex128))) / np.sqrt(
        model.paths
    )
    faded = beams * fading[:, None].conj()
    return path_channel(gains, scenes.departure_deg, scenes.arrival_deg, size, ratios, faded)
