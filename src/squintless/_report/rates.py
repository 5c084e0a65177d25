"""What the plots of rate against one parameter share."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squintless._report.configuration import configuration
from squintless._report.style import RATE_LABEL, curve, finish, new_figure, scheme_look

PAIRED = "Paired differences are from the best compensated subarray in the same trial."
FULL = "full_digital"
_REFERENCES = {"best_compensated": "best compensated", "best_digital": "best digital"}


def setup_note(data: xr.Dataset, name: str, *hidden: str) -> str:
    """The fixed parameters of the figure ``name``, and the search that it used."""
    config = configuration(data)
    values = config["system"] | config[name]
    labels = {
        "antennas": "$N$ = {}",
        "selected": "$K$ = {}",
        "group_size": "$G$ = {}",
        "tradeoff": r"$\varepsilon$ = {:g}",
        "snr_db": "{:g} dB",
    }
    fixed = [
        label.format(values[key])
        for key, label in labels.items()
        if key not in hidden and not isinstance(values[key], list)
    ]
    return f"{', '.join(fixed)}. Search: {data.attrs['search']}."


def scheme_curves(axes: Axes, values: xr.DataArray) -> None:
    """One curve per scheme of ``values(trial, scheme, x)``."""
    for scheme in values["scheme"].values:
        curve(axes, values.sel(scheme=scheme), scheme_look(scheme))


def difference_curves(axes: Axes, rates: xr.DataArray, reference: str = "best_compensated") -> None:
    """Each subarray scheme's difference from the reference.

    All schemes share a trial's channel, so differences have far narrower intervals than rates.
    """
    base = rates.sel(scheme=reference, drop=True)
    scheme_curves(axes, rates.drop_sel(scheme=FULL, errors="ignore") - base)
    axes.set_ylabel(f"Paired difference from\n{_REFERENCES[reference]} (bit/s/Hz)")


def paired_curves(absolute: Axes, relative: Axes, rates: xr.DataArray) -> None:
    """The rates, and their paired differences."""
    scheme_curves(absolute, rates)
    difference_curves(relative, rates)
    absolute.set_ylabel(RATE_LABEL)


def rate_plot(data: xr.Dataset, name: str, label: str, *, full_apart: bool = False) -> Figure:
    """Each scheme's rate along the data's last dimension, above the paired differences.

    ``full_apart`` gives the full array a strip of its own, where it would flatten the others.
    """
    rates = data["spectral_efficiency"]
    heights, height_in = ([1, 4, 3], 5.1) if full_apart else ([4, 3], 4.6)
    figure, (*strip, upper, lower) = new_figure(
        len(heights), height_in=height_in, sharex=True, height_ratios=heights
    )
    if strip:
        scheme_curves(strip[0], rates.sel(scheme=[FULL]))
        strip[0].set_ylabel("Full array")
        strip[0].margins(y=0.3)
        rates = rates.drop_sel(scheme=FULL)
    paired_curves(upper, lower, rates)
    lower.set(xlabel=label, xticks=rates[rates.dims[-1]].values)
    return finish(figure, data, setup_note(data, name))
