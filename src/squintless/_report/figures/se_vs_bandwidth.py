"""Rate against bandwidth for the field's beamformers and selectors."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import RATE_LABEL, SCHEMES, curve, finish, new_figure

CAPTION = (
    "Rate against bandwidth. Above, beamformers on a whole array; true time delay adds a delay "
    "line to every phase shifter. Below, selectors, each with the compensated beamformer."
)


def draw(data: xr.Dataset) -> Figure:
    """Beamformers above, selectors below."""
    figure, (upper, lower) = new_figure(2, height_in=5.2, sharex=True)
    percent = 100 * data.relative_bandwidth.values
    beamformed, selected = data.spectral_efficiency, data.subarray_efficiency
    for scheme in data.scheme.values:
        curve(upper, beamformed.sel(scheme=scheme), SCHEMES[scheme], percent)
    for selector in data.selector.values:
        curve(lower, selected.sel(selector=selector), SCHEMES[selector], percent)
    whole = "Beamformers: $N$ = $K$ = {antennas}, {rf_chains} RF chains, trade-off {tradeoff:g}"
    part = (
        "Selectors: $N$ = {antennas}, $K$ = {selected}, $G$ = {group_size}, trade-off {tradeoff:g}"
    )
    upper.set(title=whole.format(**beamformed.attrs), ylabel=RATE_LABEL)
    lower.set(title=part.format(**selected.attrs), ylabel=RATE_LABEL)
    lower.set(xlabel="Bandwidth (% of the carrier)", xticks=percent)
    return finish(figure, data, f"SNR {data.attrs['snr_db']:g} dB.", extension=True)
