"""The sum rate against the number of users."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import (
    INDIGO,
    OLIVE,
    ORANGE,
    ROSE,
    TEAL,
    WINE,
    Look,
    curve,
    finish,
    new_figure,
)

CAPTION = (
    "Sum rate of one-antenna users without targets, by max-rate and by regularised zero forcing, "
    "each on the subarray that it chooses and on a random one. The lower panels show the weakest "
    "user, whom the highest sum can starve, and whom the max-min and proportional objectives serve."
)
_LOOKS = {
    "best_max_rate": Look("Max-rate, chosen", WINE, "P"),
    "random_max_rate": Look("Max-rate, random", ROSE, "x", "--"),
    "best_proportional": Look("Proportional, chosen", ORANGE, "D"),
    "best_max_min": Look("Max-min, chosen", INDIGO, "o"),
    "best_zero_forcing": Look("Zero forcing, chosen", TEAL, "s"),
    "random_zero_forcing": Look("Zero forcing, random", OLIVE, "v", "--"),
}


def draw(data: xr.Dataset) -> Figure:
    """A column for each SNR."""
    count = data.sizes["snr_db"]
    figure, panels = new_figure(2, count, height_in=3.9, sharex=True, height_ratios=[3, 2])
    for total, weakest, snr_db in zip(
        panels[:count], panels[count:], data.snr_db.values, strict=True
    ):
        for scheme, look in _LOOKS.items():
            rates = data.sel(scheme=scheme, snr_db=snr_db)
            curve(total, rates.spectral_efficiency, look)
            curve(weakest, rates.weakest_user_rate, look)
        total.set_title(f"SNR {snr_db:g} dB")
        weakest.set(xlabel="Users", xticks=data.users.values)
    panels[0].set_ylabel("Sum rate (bit/s/Hz)")
    panels[count].set_ylabel("Weakest user (bit/s/Hz)")
    note = "$N$ = {antennas}, $K$ = {selected}, $G$ = {group_size}, {rf_chains} RF chains."
    return finish(figure, data, note.format(**data.attrs), extension=True)
