"""The targets and the paths that a file of channels holds for each of its links."""

from typing import Annotated

import numpy as np

from squintless._arrays import Real
from squintless._channel.geometry import far_targets
from squintless._errors import SquintlessError, warn
from squintless._io.channels import Channels
from squintless._io.stored import Stored, reading
from squintless._io.variables import beside, listing

AZIMUTH, ELEVATION, _RANGE = "target_deg", "target_elevation_deg", "target_range_m"
PATH_ANGLES = ("path_departure_deg", "path_elevation_deg", "path_arrival_deg")
_FORM = f"Store {AZIMUTH}(link, target) in degrees, as `simulate --random-targets` does."
#: Fewer angles than this may all be small by chance.
_ENOUGH_ANGLES = 6


def stored_targets(channels: Channels, most: int) -> Annotated[Real, "link target 3"]:
    """In the far field, and on the horizon unless the file has their elevations."""
    azimuth, elevation, distance = (_find(channels, name) for name in (AZIMUTH, ELEVATION, _RANGE))
    if azimuth is None:
        raise SquintlessError(
            f"--targets file needs {AZIMUTH}, and {channels.source} holds "
            f"{listing(channels.contents.arrays)}. {_FORM}"
        )
    if distance is not None:
        raise SquintlessError(
            f"--targets file reads only far targets, and {channels.source} has {distance}. Remove "
            "it, or give all links the same --targets AZ:EL:RANGE."
        )
    across = _by_link(channels, azimuth, 180, most)
    up = np.zeros_like(across) if elevation is None else _by_link(channels, elevation, 90, most)
    if up.shape != across.shape:
        raise SquintlessError(f"{elevation} and {azimuth} differ in shape. Give each target both.")
    if len(np.unique(across)) >= _ENOUGH_ANGLES and np.abs(across).max() <= np.pi:
        warn(f"Every angle of {azimuth} is within pi of 0. If they are radians, store degrees.")
    return far_targets(across, up)


def stored_paths(channels: Channels) -> Annotated[Real, "link path 3"] | None:
    """As ``simulate`` stores them, if it has and the links are still its own."""
    found = [array for name in PATH_ANGLES if (array := _find(channels, name))]
    links = channels.shape[0]
    if len(found) < len(PATH_ANGLES) or any(array.size % links for array in found):
        return None
    with reading(channels.source):
        return np.stack([array.whole().reshape(links, -1) for array in found], axis=-1)


def _find(channels: Channels, name: str) -> Stored | None:
    rings = beside(channels.contents, channels.stored, [name])
    return next((array for ring in rings for array in ring), None)


def _by_link(channels: Channels, array: Stored, limit: int, most: int) -> Real:
    """Its links lie along one axis, or along the channel's own. One target needs no axis."""
    label, places = f"{array} in {channels.source}", channels.source_index()
    sizes = [channels.stored.shape[axis] for axis in places]
    links, long = channels.shape[0], [size for size in sizes if size > 1]
    if not array.numeric or array.is_complex or array.size > links * most:
        raise SquintlessError(f"{label} is not up to {most} real angles a link. {_FORM}")
    with reading(channels.source):
        values = array.whole().astype(float)
    if array.dims and channels.stored.dims:  # Then the names say which axis is which.
        shared = [array.dims.index(dim) for dim in channels.stored.dims if dim in array.dims]
        values = np.moveaxis(values, shared, range(len(shared)))
    shape = list(values.squeeze().shape)
    if not values.size or not any(each in (long, [links]) for each in (shape, shape[:-1])):
        raise SquintlessError(f"{label} has no row for each of the {links:,} links. {_FORM}")
    if not (np.abs(values) <= limit).all():
        raise SquintlessError(f"{label} has NaN, or an angle beyond {limit} degrees. {_FORM}")
    rows = np.ravel_multi_index([*places.values()], sizes) if sizes else [0]
    return np.asarray(values.reshape(links, -1)[rows])
