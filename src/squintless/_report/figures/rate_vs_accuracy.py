"""Rate against the angle error, at each echo SNR, and the share of estimates on a ghost."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from squintless._report.style import (
    BLACK,
    BLUE,
    FOREST,
    RATE_LABEL,
    WINE,
    Look,
    finish,
    new_figure,
)

CAPTION = (
    "The paper's blend over its trade-off, and max-rate over its ceiling on the bound, without and "
    "with floors on the targets' gains. Errors are the root mean square over trials and targets. "
    "Each row judges the same beamformers at one echo SNR, and the ceilings hold at the first. "
    "Where a dashed curve leaves its solid one, the maximum-likelihood estimator misses the bound: "
    "the right column is the share of its estimates that land on a ghost."
)
_LOOKS = {
    "best_compensated": Look("Blend, over its trade-off", BLUE, "o"),
    "max_rate": Look("Max-rate, over its ceiling", WINE, "P"),
    "max_rate_floors": Look("The same, with floors", FOREST, "^"),
}


def draw(data: xr.Dataset) -> Figure:
    """A row for each echo SNR."""
    rows, over = data.sizes["echo_snr_db"], ("trial", "target")
    figure, panels = new_figure(
        rows, 2, height_in=1.1 + 1.5 * rows, sharey=True, width_ratios=(5, 2)
    )
    for errors, shares, snr_db in zip(
        panels[::2], panels[1::2], data.echo_snr_db.values, strict=True
    ):
        for scheme, look in _LOOKS.items():
            some = data.sel(echo_snr_db=snr_db, design=data.scheme == scheme).sortby("setting")
            rates = some.spectral_efficiency.mean("trial")
            bound, made = (
                np.sqrt((some[name] ** 2).mean(over))
                for name in ("angle_error_deg", "estimate_error_deg")
            )
            errors.plot(bound, rates, **look.keywords)
            errors.plot(made, rates, "--", color=look.colour, marker=look.marker, markersize=2)
            dashed = replace(look, label="", line="--")
            shares.plot(
                100 * some.on_ghost.mean(over),
                rates,
                **dashed.keywords,
            )
        errors.set(xscale="log", title=f"Echo SNR {snr_db:g} dB".replace("-", "\u2212"))
        narrow = np.divide(*errors.get_xlim()) > 1 / 50
        errors.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
        errors.xaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
        shares.set_xlim(-5, max(20, 110 * float(data.on_ghost.mean(over).max())))
    panels[0].plot([], [], "-", color=BLACK, label="Cramér-Rao bound")
    panels[0].plot([], [], "--", color=BLACK, label="Maximum likelihood")
    panels[-2].set_xlabel("Angle error (degrees)")
    panels[-1].set_xlabel("On a ghost (%)")
    figure.supylabel(RATE_LABEL, fontsize=8)
    note = (
        "$N$ = {antennas}, $K$ = {selected}, $G$ = {group_size}, SNR {snr_db:g} dB, "
        "{snapshots} snapshots, floors of {min_target_gain_db:g} dB."
    )
    return finish(figure, data, note.format(**data.attrs), extension=True, intervals=False)
