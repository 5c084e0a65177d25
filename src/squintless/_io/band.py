"""The frequencies of a file's subcarriers: what the options say, over what the file does."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Real
from squintless._errors import SquintlessError
from squintless._io.stored import Contents, Stored
from squintless._io.units import parse_frequency
from squintless._io.variables import (
    BANDWIDTH_NAMES,
    CARRIER_NAMES,
    FREQUENCY_NAMES,
    LEAST_HZ,
    beside,
    find_frequency,
)

_MOST_FREQUENCIES, _LEAST_CARRIER_HZ = 1 << 24, 1e7


@dataclass(frozen=True)
class StatedBand:
    """What is known of the band. ``listed`` replaces the grid that is centred on the carrier."""

    carrier_hz: float | None
    bandwidth_hz: float | None
    listed: Stored | None = None
    #: Whether an option gave any of it.
    asked: bool = False

    def listed_hz(self) -> Annotated[Real, "subcarrier"]:
        """The listed frequencies as they are stored: absolute, or offsets from the carrier."""
        assert self.listed is not None
        rows = self.listed.whole().reshape(self.listed.shape[0] if self.listed.stacked else 1, -1)
        units = str(self.listed.attributes.get("units", ""))
        hertz = rows[0].astype(float) * parse_frequency(f"1 {units * units.endswith('Hz')}")
        # In a larger unit they would pass for a narrow band of offsets.
        narrow = hertz.min() > 2 * np.ptp(hertz) and hertz.max() < _LEAST_CARRIER_HZ
        if narrow or not LEAST_HZ <= np.abs(hertz).max() < np.inf or (rows != rows[0]).any():
            raise SquintlessError(
                f"{self.listed} runs from {hertz.min():g} to {hertz.max():g}, and must hold each "
                "subcarrier's frequency in Hz, the same for every link. Correct it, or leave it "
                "out of the file."
            )
        return np.asarray(hertz)

    def offsets_hz(self, subcarriers: int) -> Annotated[Real, "subcarrier"] | None:
        """Each subcarrier's distance from the carrier; None if too little is known."""
        if self.listed is None:
            centred = np.arange(subcarriers) - (subcarriers - 1) / 2
            return None if self.bandwidth_hz is None else self.bandwidth_hz / subcarriers * centred
        hertz = self.listed_hz()
        if len(hertz) != subcarriers:
            raise SquintlessError(
                f"{self.listed} lists {len(hertz)} frequencies for {subcarriers} subcarriers. "
                "Check the axes, or leave it out of the file."
            )
        if self.carrier_hz is None:
            return hertz if hertz.min() <= 0 else None
        # No offset comes near the carrier itself.
        return hertz - self.carrier_hz if hertz.min() > self.carrier_hz / 2 else hertz


def find_band(
    contents: Contents, channel: Stored, carrier_hz: float | None, bandwidth_hz: float | None
) -> StatedBand:
    """The band of ``channel``, with the given values in place of the file's."""
    near = [array for ring in beside(contents, channel, FREQUENCY_NAMES) for array in ring]
    if not (asked := carrier_hz is not None or bandwidth_hz is not None):
        axes = {"subcarrier", "frequency"}.intersection(channel.dims or ())
        labelled = [array for array in contents.arrays if array.name in axes]
        near += [a for a in labelled if str(a.attributes.get("units", "")).endswith("Hz")]
    vectors = (
        array
        for array in near
        if array.numeric
        and not array.is_complex
        and array.size <= _MOST_FREQUENCIES
        and sum(size > 1 for size in array.shape[array.stacked :]) == 1
    )
    return StatedBand(
        find_frequency(contents, channel, CARRIER_NAMES) if carrier_hz is None else carrier_hz,
        find_frequency(contents, channel, BANDWIDTH_NAMES)
        if bandwidth_hz is None
        else bandwidth_hz,
        next(vectors, None),
        asked,
    )
