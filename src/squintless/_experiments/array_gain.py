"""Theorem 1: the array gain across the band, for the full array and for subarrays."""

import numpy as np
import xarray as xr

from squintless._channel.array import Band
from squintless._channel.gain import array_gain, dirichlet_gain
from squintless._config.schema import Config
from squintless._io.netcdf import variable
from squintless._selection.codebook import Codebook


def run(config: Config) -> xr.Dataset:
    """``gain`` and (37)'s ``dirichlet``, each ``(subarray, subcarrier, sine)``.

    The sparse subarray spreads its groups evenly from one end of the array to the other.
    """
    system, scene, direction = config.system, config.scene, config.array_gain.direction_deg
    codebook = Codebook(system.antennas, system.selected, system.group_size)
    spread = np.linspace(0, codebook.groups - 1, codebook.picks).round().astype(np.int64)
    subarrays = {
        "full": np.arange(system.antennas),
        "contiguous": codebook.subarray(0),
        "sparse": codebook.expand(spread),
    }
    ratios = Band(scene.carrier_hz, scene.bandwidth_hz, scene.subcarriers).ratios
    sines = np.linspace(-1, 1, config.array_gain.directions)
    gains = [array_gain(antennas, direction, sines, ratios) for antennas in subarrays.values()]
    kernels = [dirichlet_gain(len(q), direction, sines, ratios) for q in subarrays.values()]
    squinted = ratios * np.sin(np.deg2rad(direction))
    dims = "subarray subcarrier sine"
    return xr.Dataset(
        {
            "gain": variable(dims, gains, "1", "array gain over its maximum"),
            "dirichlet": variable(dims, kernels, "1", "Dirichlet kernel of as many elements"),
            "squinted_sine": variable(
                "subcarrier", squinted, "1", "sine of the squinted direction"
            ),
        },
        {
            "subarray": variable("subarray", list(subarrays), "1", "antennas in use"),
            "subcarrier": variable("subcarrier", range(len(ratios)), "1", "subcarrier"),
            "sine": variable("sine", sines, "1", "sine of the direction from broadside"),
        },
    )
