"""Arrays, steering vectors and the paper's random scenes, on plain NumPy arrays.

Broadside is +x and z is up. Azimuth turns from +x toward +y, and elevation rises from the horizon.
Only the names in ``__all__`` are public.
"""

from collections.abc import Iterable
from os import PathLike
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real
from squintless._channel import scenes as _scenes
from squintless._channel.geometry import Geometry
from squintless._channel.scenes import Scenes
from squintless._options import blocks, checks
from squintless._options.geometry import mounted, wavelength_m
from squintless._options.names import AntennaOrder, Split
from squintless._options.targets import read_targets

__all__ = [
    "Scenes",
    "draw_scenes",
    "element_gain",
    "line_array",
    "planar_array",
    "scene_channel",
    "steering",
    "subcarrier_frequencies",
]


def subcarrier_frequencies(
    carrier_hz: float, bandwidth_hz: float, subcarriers: int
) -> Annotated[Real, "subcarrier"]:
    """``f_m = f_c + (B / M) (m - (M - 1) / 2)`` in Hz, for ``m = 0 .. M - 1``.

    >>> subcarrier_frequencies(300e9, 30e9, 3) / 1e9
    array([290., 300., 310.])
    """
    band = checks.band(carrier_hz, bandwidth_hz, checks.whole("subcarriers", subcarriers))
    return band.frequencies_hz


def line_array(antennas: int, *, spacing: float = 0.5) -> Annotated[Real, "tx 3"]:
    """Positions ``(tx, 3)`` in carrier wavelengths: ``y_n = spacing (n - (N - 1) / 2)``.

    >>> line_array(3)[:, 1]
    array([-0.5,  0. ,  0.5])
    """
    return planar_array(1, antennas, order="rows", spacing=spacing)


def planar_array(
    rows: int, columns: int, *, order: AntennaOrder, spacing: float = 0.5
) -> Annotated[Real, "tx 3"]:
    """Positions ``(tx, 3)`` in carrier wavelengths from the centre, in the plane ``x = 0``.

    By ``rows``, as in DeepMIMO, antenna ``n`` is in column ``n % columns`` along +y and row
    ``n // columns`` from the bottom. By ``columns``, as in Sionna, it is in row ``n % rows`` from
    the top and column ``n // rows``. By ``columns-up``, as in QuaDRiGa, rows count upward.

    >>> planar_array(2, 2, order="columns", spacing=2)[:, 1:].tolist()
    [[-1.0, 1.0], [-1.0, -1.0], [1.0, 1.0], [1.0, -1.0]]
    """
    checks.choice("order", order, AntennaOrder)
    size = checks.whole("rows", rows), checks.whole("columns", columns)
    return Geometry.grid(*size, order, checks.number("spacing", spacing, 0, 1000)).positions


def steering(
    positions: Annotated[ArrayLike, "tx 3"],
    targets: ArrayLike,
    frequencies_hz: Annotated[ArrayLike, "subcarrier"],
    carrier_hz: float,
    *,
    orientation: ArrayLike | None = None,
) -> Annotated[Complex, "subcarrier tx target"]:
    """The unit-norm beam toward each target, ``(subcarrier, tx, target)``.

    ``positions`` are in carrier wavelengths, and ``p`` is each from their mean. A target is an
    azimuth in degrees, or a tuple of azimuth, elevation and perhaps range in metres. The entries
    are ``exp(-2 pi j (f / f_c) p.u) / sqrt(N)`` toward the unit direction ``u``, and
    ``exp(2 pi j (f / f_c) (|r u - p| - r)) / sqrt(N)`` at ``r`` wavelengths. An ``orientation``
    of bearing, downtilt and slant, in degrees, first turns the positions by ``Rz Ry Rx``.

    At 30 degrees, neighbours differ by a quarter turn at the carrier, and by more above it:

    >>> beam = steering(line_array(2), [30], [300e9, 330e9], 300e9)[..., 0]
    >>> np.angle(beam[:, 1] / beam[:, 0], deg=True).round(6)
    array([-90., -99.])
    """
    geometry = Geometry.at(blocks.array("positions", positions, "tx xyz", float, xyz=3))
    geometry = mounted(geometry, orientation, None)
    aimed = read_targets(targets, most=None) / (1, 1, wavelength_m(carrier_hz, "A range"))
    ratios = blocks.array("frequencies_hz", frequencies_hz, "subcarrier", float) / carrier_hz
    return np.asarray(geometry.response(aimed, ratios) / np.sqrt(len(geometry)))


def element_gain(
    element: str | PathLike[str], targets: ArrayLike, *, orientation: ArrayLike | None = None
) -> Annotated[Real, "target"]:
    """An element's power gain toward each target, linear, which `steering` leaves out.

    ``element`` is ``iso``, ``tr38901`` or a table's path. In the array's frame, ``tr38901`` has
    ``8 - min(12 (az / 65)^2 + 12 (el / 65)^2, 30)`` dBi.

    >>> 10 * np.log10(element_gain("tr38901", [50, 115], orientation=50))
    array([ 8., -4.])
    """
    geometry = blocks.geometry(None, 1, orientation, element)
    return geometry.element_gain(read_targets(targets, most=None))


def draw_scenes(trials: int | Iterable[int], *, split: Split = "figures", seed: int = 0) -> Scenes:
    """The paper's random scenes: the first ``trials``, or those with these numbers.

    **To train a network, take** ``split="training"``, and ``"validation"`` to tune it. The three
    splits share no scene at any seed. The default is the test set: with seed 0, scene ``i`` is
    trial ``i`` of the published figures.

    Each has three paths and three targets, with angles uniform from 30 to 150 degrees, excess
    delays uniform up to 5 ns and circular Gaussian fading. Scene ``i`` follows from the split,
    the seed and ``i`` alone.

    >>> scenes = draw_scenes(500, split="training")
    >>> scenes.target_deg.shape
    (500, 3)
    >>> bool((draw_scenes([499], split="training").fading == scenes[499].fading).all())
    True
    """
    listed = trials if isinstance(trials, Iterable) else range(checks.whole("trials", trials))
    numbers = [checks.whole("trials", trial, 0) for trial in listed]
    checks.choice("split", split, Split)
    model, population = _scenes.SceneModel(), _scenes.POPULATIONS[split]
    return _scenes.draw_scenes(model, checks.whole("seed", seed, 0), numbers, population)


def scene_channel(
    scenes: Scenes,
    antennas: int,
    *,
    receive_antennas: int = 16,
    subcarriers: int = 16,
    carrier_hz: float = 300e9,
    bandwidth_hz: float = 30e9,
    squint: bool = True,
) -> Annotated[Complex, "... subcarrier rx tx"]:
    """The channel between half-wavelength lines, ``(trial, subcarrier, rx, tx)``.

    ``H[m] = sqrt(N' N / L) sum_l alpha[m, l] a'_m(arrival_l) a_m(departure_l)^H``, where ``alpha``
    holds fading, spreading and absorption, and its expected power averages 1 at the carrier.
    Without ``squint``, every subcarrier has the carrier's steering vectors. One scene, such as
    ``scenes[0]``, gives no trial axis.

    >>> channel = scene_channel(draw_scenes(2), 32)
    >>> channel.shape, int(np.linalg.matrix_rank(channel[0, 0]))
    ((2, 16, 16, 32), 3)
    """
    band = checks.band(carrier_hz, bandwidth_hz, checks.whole("subcarriers", subcarriers))
    receive = checks.whole("receive_antennas", receive_antennas)
    model = _scenes.SceneModel(band.carrier_hz, band.bandwidth_hz, band.subcarriers, receive)
    return _scenes.scene_channel(model, scenes, checks.whole("antennas", antennas), squint=squint)


def __dir__() -> list[str]:
    return __all__
