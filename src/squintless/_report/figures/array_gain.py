"""Theorem 1."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from squintless._report.configuration import configuration
from squintless._report.style import BLACK, GREY, PINK, WINE, finish, new_figure

CAPTION = (
    "Theorem 1: a wave from one direction, seen in the carrier's beamspace at the lowest and "
    "highest subcarrier. Every array peaks at the squinted direction (triangles). The Dirichlet "
    "kernel (37) describes contiguous antennas only; a sparse subarray has grating lobes."
)
_SINE_SPAN = 0.6


def draw(data: xr.Dataset) -> Figure:
    """A panel per subarray, around the physical direction."""
    figure, panels = new_figure(data.sizes["subarray"], height_in=4.0, sharex=True)
    direction = configuration(data)["array_gain"]["direction_deg"]
    centre = np.sin(np.deg2rad(direction))
    for name, axes in zip(data["subarray"].values, panels, strict=True):
        for index, label, colour in ((0, "Lowest", WINE), (-1, "Highest", PINK)):
            edge = data.sel(subarray=name).isel(subcarrier=index)
            axes.plot(edge["sine"], edge["gain"], color=colour, label=f"{label} subcarrier")
            axes.plot(edge["sine"], edge["dirichlet"], ":", color=BLACK, label="Kernel (37)")
            axes.plot(edge["squinted_sine"], 1.08, "v", color=colour)
        axes.axvline(centre, color=GREY, linestyle="--", linewidth=0.7, label="Physical direction")
        axes.set(title=str(name).capitalize(), ylabel="Array gain", ylim=(0, 1.16))
    limits = (max(-1, centre - _SINE_SPAN), min(1, centre + _SINE_SPAN))
    panels[-1].set(xlabel="Sine of the direction", xlim=limits)
    system = configuration(data)["system"]
    note = f"$N$ = {system['antennas']}, $K$ = {system['selected']}, {direction:g}°. No trials."
    return finish(figure, data, note)
