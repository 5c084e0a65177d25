"""A result's beamformers, as the matrix that its owner multiplies the channel by."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex
from squintless._errors import SquintlessError
from squintless._io.record import Record

_AXES = {
    "antenna": ("link", "element"),
    "analog": ("link", "element", "rf_chain"),
    "baseband": ("link", "subcarrier", "rf_chain", "stream"),
}
_DELAYS = {"delay_s": _AXES["analog"]}


def whole_precoder(result: Record) -> Annotated[Complex, "link subcarrier tx stream"]:
    """With zeros on unselected antennas. A result without a link axis gives none."""
    one, arrays = "link" not in result.sizes, []
    for name, axes in (_AXES | (_DELAYS if "delay_s" in result else {})).items():
        if name not in result or set(dims := result.fields[name].dims) != set(axes[one:]):
            raise SquintlessError(
                f"This has no {name}({', '.join(axes)}). Give a result of squintless.design, or of "
                "squintless.load; a comparison keeps no beamformers."
            )
        values = result[name].transpose([dims.index(axis) for axis in axes[one:]])
        arrays.append(values[None] if one else values)
    antennas, analog, baseband, *delays = arrays
    links, subcarriers, _, streams = baseband.shape
    whole = np.zeros((links, subcarriers, int(result.attrs["antennas"]), streams), np.complex128)
    for link in np.flatnonzero(antennas[:, 0] >= 0):
        network = analog[link]
        for seconds in delays:
            offsets_hz = result["frequency_hz"] - result.attrs["carrier_hz"]
            network = network * np.exp(-2j * np.pi * offsets_hz[:, None, None] * seconds[link])
        whole[link][:, antennas[link]] = network @ baseband[link]
    return np.asarray(whole[0] if one else whole)
