"""The rate, and the width of the chosen subarray, against the size of the array."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import (
    BLUE,
    FOREST,
    OLIVE,
    RATE_LABEL,
    SCHEMES,
    Look,
    curve,
    finish,
    new_figure,
)

CAPTION = (
    "Rate of max-rate without targets against the size of the array, with few RF chains. One "
    "analog matrix must serve the whole band, so a wide subarray loses to squint. Delay lines undo "
    "that. Below, how wide the chosen subarrays are."
)
_LOOKS = SCHEMES | {
    "squint_aware": Look("Squint-aware", BLUE, "o"),
    "squint_aware_delays": Look("Squint-aware, delay lines", FOREST, "d", "-."),
    "contiguous_delays": Look("Contiguous, delay lines", OLIVE, "x", ":"),
}


def draw(data: xr.Dataset) -> Figure:
    """Rates above, spans below."""
    figure, (upper, lower) = new_figure(2, height_in=4.8, sharex=True, height_ratios=(3, 2))
    for scheme in data.scheme.values:
        curve(upper, data.spectral_efficiency.sel(scheme=scheme), _LOOKS[scheme])
        curve(lower, data.span.sel(scheme=scheme), _LOOKS[scheme])
    sizes = data.antennas.values
    upper.set(ylabel=RATE_LABEL, xscale="log")
    lower.set(xlabel="Antennas in the array $N$", ylabel="Span (antennas)", yscale="log")
    lower.set(xticks=sizes, xticklabels=sizes, yticks=sizes, yticklabels=sizes)
    lower.minorticks_off()
    note = (
        "$K$ = {selected}, $G$ = {group_size}, {rf_chains} RF chains, {delay_lines} delay lines a "
        "chain, SNR {snr_db:g} dB."
    )
    return finish(figure, data, note.format(**data.attrs), extension=True)
