"""What the plots of rate against one parameter share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squintless._report.configuration import configuration
from squintless._report.statistics import ratio_interval
from squintless._report.style import RATE_LABEL, band, curve, finish, new_figure, scheme_look

PAIRED = "The lower panel compares the schemes trial by trial, so its intervals are narrow."
FULL = "full_digital"
BEST, UNCOMPENSATED = "best_compensated", "best_uncompensated"


def setup_note(data: xr.Dataset, name: str, *hidden: str) -> str:
    """The fixed parameters of the figure ``name``, and the search that it used."""
    values = setup(data, name)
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


def setup(data: xr.Dataset, name: str) -> Mapping[str, Any]:
    """The system's sizes in the figure ``name``."""
    config = configuration(data)
    return dict(config["system"] | config[name])


def is_the_papers(data: xr.Dataset, name: str, **sizes: float) -> bool:
    """Whether it is on simulated channels of these sizes, so that the paper's values apply."""
    has_them = sizes.items() <= setup(data, name).items()
    return has_them and UNCOMPENSATED in data["scheme"].values


def scheme_curves(axes: Axes, values: xr.DataArray) -> None:
    """One curve per scheme of ``values(trial, scheme, x)``."""
    for scheme in values["scheme"].values:
        curve(axes, values.sel(scheme=scheme), scheme_look(scheme))


def mean_curves(axes: Axes, rates: xr.DataArray) -> None:
    """The same without intervals, which the scenes' own spread would make overlap."""
    means = rates.mean("trial", skipna=False)
    for scheme in means["scheme"].values:
        mean = means.sel(scheme=scheme)
        axes.plot(mean[mean.dims[0]], mean, **scheme_look(scheme).keywords)
    axes.set_ylabel(RATE_LABEL)


def relative_curves(axes: Axes, rates: xr.DataArray, reference: str) -> None:
    """How far each subarray scheme is above the reference, with its paired interval."""
    reference = reference if reference in rates["scheme"].values else BEST
    base, x = rates.sel(scheme=reference).values.astype(float), rates[rates.dims[-1]].values
    for scheme in (each for each in rates["scheme"].values if each != FULL):
        ratios = ratio_interval(rates.sel(scheme=scheme).values.astype(float), base)
        band(axes, x, 100 * (np.array(ratios) - 1), scheme_look(scheme))
    axes.set_ylabel(f"Rate over that of\n{scheme_look(reference).label.lower()} (%)")


def rate_plot(
    data: xr.Dataset, label: str, reference: str, *, full_apart: bool = False
) -> tuple[Figure, Sequence[Axes]]:
    """Each scheme's rate along the data's last dimension, above the paired comparison.

    ``full_apart`` gives the full array a strip of its own, where it would flatten the others.
    """
    rates = data["spectral_efficiency"]
    heights, height_in = ([1, 3, 4], 4.7) if full_apart else ([1, 1], 4.4)
    figure, (*strip, upper, lower) = new_figure(
        len(heights), height_in=height_in, sharex=True, height_ratios=heights
    )
    if strip:
        mean_curves(strip[0], rates.sel(scheme=[FULL]))
        strip[0].set_ylabel("Full array")
        strip[0].margins(y=0.3)
        rates = rates.drop_sel(scheme=FULL)
    mean_curves(upper, rates)
    if strip:  # On one line, the label is taller than this panel.
        upper.set_ylabel(upper.get_ylabel().replace(" (", "\n("))
    relative_curves(lower, rates, reference)
    lower.set(xlabel=label, xticks=rates[rates.dims[-1]].values)
    return figure, (upper, lower)


def finish_rates(figure: Figure, data: xr.Dataset, name: str) -> Figure:
    """With the paper's number for the figure ``name``, and its fixed parameters."""
    return finish(figure, data, setup_note(data, name), name=name)
