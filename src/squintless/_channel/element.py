"""An antenna element's power pattern, in the array's own frame, where it faces +x."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np

from squintless._arrays import Real

#: A deeper null counts as this deep, so that a gain can be divided by.
LOWEST_GAIN_DB = -100.0


class Element:
    """An isotropic radiator. Another pattern overrides `gain_db`."""

    name: ClassVar[str] = "iso"
    description: ClassVar[str] = "isotropic elements"

    @property
    def is_isotropic(self) -> bool:
        """By its kind, since another process has only a copy of `ISOTROPIC`."""
        return type(self) is Element

    def gain_db(self, azimuth_deg: Real, elevation_deg: Real) -> Real:
        """In dBi, for azimuths from -180 to 180 degrees."""
        return np.zeros(np.shape(azimuth_deg))


class Tr38901(Element):
    """Table 7.3-1 of 3GPP TR 38.901: 8 dBi, 65 degrees wide, and at most 30 dB lower."""

    name, description = "tr38901", "TR 38.901 elements"

    def gain_db(self, azimuth_deg: Real, elevation_deg: Real) -> Real:
        return np.asarray(8 - np.minimum(12 * (azimuth_deg**2 + elevation_deg**2) / 65**2, 30))


@dataclass(frozen=True, eq=False)
class Tabulated(Element):
    """Gains on a grid that covers the sphere, interpolated linearly in decibels."""

    #: Ascending, from -180 to 180 and from -90 to 90.
    azimuths_deg: Annotated[Real, "azimuth"]
    elevations_deg: Annotated[Real, "elevation"]
    gains_db: Annotated[Real, "azimuth elevation"]

    name, description = "table", "elements with a tabulated pattern"

    @cached_property
    def _interpolator(self) -> Any:
        from scipy.interpolate import RegularGridInterpolator

        return RegularGridInterpolator((self.azimuths_deg, self.elevations_deg), self.gains_db)

    def gain_db(self, azimuth_deg: Real, elevation_deg: Real) -> Real:
        points = np.stack([azimuth_deg.clip(-180, 180), elevation_deg.clip(-90, 90)], axis=-1)
        return np.asarray(self._interpolator(points)).reshape(np.shape(azimuth_deg))


ISOTROPIC, TR38901 = Element(), Tr38901()
