"""Rate against the phase shifters' resolution."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import RATE_LABEL, SCHEMES, curve, finish, new_figure

CAPTION = (
    "Rate against the phase shifters' resolution, with the phases refined on their grid or only "
    "rounded to it. Both refit the baseband."
)


def draw(data: xr.Dataset) -> Figure:
    """One curve for each way of reaching the grid."""
    figure, (axes,) = new_figure()
    for scheme in data.scheme.values:
        curve(axes, data.spectral_efficiency.sel(scheme=scheme), SCHEMES[scheme])
    axes.set(xlabel="Phase resolution (bits)", ylabel=RATE_LABEL, xticks=data.phase_bits.values)
    note = (
        "$N$ = $K$ = {antennas}, {rf_chains} RF chains, trade-off {tradeoff:g}, SNR {snr_db:g} dB."
    )
    return finish(figure, data, note.format(**data.attrs), extension=True)
