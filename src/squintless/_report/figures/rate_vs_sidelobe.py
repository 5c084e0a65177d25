"""Rate against the limit on the peak sidelobe, and the share of links that meet it."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import BLUE, GREY, RATE_LABEL, WINE, Look, curve, finish, new_figure

CAPTION = (
    "Max-rate under a limit on the peak sidelobe, with a floor on each target's gain, beside two "
    "designs that ignore the limit. The middle panel is what the limit costs on the same links, "
    "and the lower one the share of links on which each design meets it."
)
_LOOKS = {
    "max_rate": Look("Max-rate under the limit", WINE, "P"),
    "max_rate_unlimited": Look("Max-rate, no limit", GREY, "x", ":"),
    "best_compensated": Look("Best, compensated, no limit", BLUE, "o", "--"),
}


def draw(data: xr.Dataset) -> Figure:
    """The rates, the paired cost, and the shares."""
    figure, (rates, costs, shares) = new_figure(3, height_in=4.8, sharex=True)
    for scheme, look in _LOOKS.items():
        curve(rates, data.spectral_efficiency.sel(scheme=scheme), look)
        met = 100 * data.limits_met.sel(scheme=scheme).mean("trial")
        shares.plot(data.max_sidelobe_db, met, **look.keywords)
    held, free = (data.spectral_efficiency.sel(scheme=name) for name in list(_LOOKS)[:2])
    curve(costs, free - held, _LOOKS["max_rate"])
    rates.set_ylabel(RATE_LABEL.replace(" (", "\n("))
    costs.set_ylabel("Loss against max-rate\nwithout a limit (bit/s/Hz)")
    shares.set(
        xlabel="Limit on the peak sidelobe (dB)",
        ylabel="Links that\nmeet it (%)",
        ylim=(-5, 105),
        xticks=data.max_sidelobe_db.values,
    )
    shares.invert_xaxis()
    note = (
        "$N$ = {antennas}, $K$ = {selected}, $G$ = {group_size}, SNR {snr_db:g} dB, "
        "floors of {min_target_gain_db:g} dB."
    )
    return finish(figure, data, note.format(**data.attrs), extension=True)
