"""One scene's beampattern at the band's centre and edges, under three designs."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import BLACK, BLUE, GREEN, VERMILION, WINE, finish, new_figure

CAPTION = (
    "One scene's beampattern at the band's centre and edges. Without compensation the beams at the "
    "edges squint away from the targets and the user; with it they stay on them. Under a sidelobe "
    "limit, max-rate keeps the compensated gain toward each target and holds the band's mean under "
    "the line outside their lobes and the user's. It chooses its own subarray."
)
_TITLES = {
    "uncompensated": "Without compensation",
    "compensated": "Compensated",
    "sidelobe_limit": "Max-rate, sidelobe limit",
}
_PLACES = {"lowest": VERMILION, "centre": BLUE, "highest": GREEN}
_RANGE_DB = 26


def draw(data: xr.Dataset) -> Figure:
    """A panel for each design."""
    figure, panels = new_figure(len(_TITLES), height_in=4.8, sharex=True, sharey=True)
    gain_db = 10 * np.log10(np.maximum(data.gain, 1e-12))
    for axes, (scheme, title) in zip(panels, _TITLES.items(), strict=True):
        design, edge = data.sel(scheme=scheme), axes.get_xaxis_transform()
        for (place, colour), hertz in zip(
            _PLACES.items(), data.attrs["frequencies_hz"], strict=True
        ):
            pattern = gain_db.sel(scheme=scheme, place=place)
            axes.plot(data.angle_deg, pattern, color=colour, lw=0.6, label=f"{hertz / 1e9:.0f} GHz")
        for angles, marker, label in (
            (data.target, "v", "Target"),
            (data.path, "o", "Path to the user"),
        ):
            axes.vlines(angles, 0, 1, BLACK, ":", lw=0.5, transform=edge)
            axes.plot(
                angles,
                np.full(len(angles), 0.96),
                marker,
                color=BLACK,
                ms=3,
                transform=edge,
                label=label,
            )
        axes.set_title(
            f"{title}: {design.spectral_efficiency:.1f} bit/s/Hz, "
            f"sidelobes {design.peak_sidelobe_db:.1f} dB".replace(" -", " \N{MINUS SIGN}")
        )
    mean_db = gain_db.sel(scheme=scheme, place="mean")
    limit_db = mean_db.max() - np.fmax(design.peak_sidelobe_db, 0) + data.attrs["max_sidelobe_db"]
    axes.plot(data.angle_deg, mean_db, color=BLACK, lw=0.9, label="Band mean")
    axes.axhline(float(limit_db), color=WINE, ls="-.", lw=0.8, label="Limit")
    top = float(gain_db.max()) + 3
    axes.set(
        xlabel="Direction from broadside (degrees)",
        xlim=(-90, 90),
        xticks=range(-90, 91, 30),
        ylim=(top - _RANGE_DB, top),
    )
    panels[1].set_ylabel("Gain over isotropic (dB)")
    note = (
        "Scene {trial}, $N$ = {antennas}, $K$ = {selected}, $G$ = {group_size}, SNR {snr_db:g} dB."
    )
    return finish(figure, data, note.format(**data.attrs), extension=True, columns=4)
