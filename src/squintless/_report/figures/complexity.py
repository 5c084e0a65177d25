"""The cost of the analog step."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.configuration import configuration
from squintless._report.style import BLUE, GREEN, GREY, PINK, VERMILION, Look, finish, new_figure

CAPTION = (
    "Operations in one iteration of the analog step, as each of its sizes grows alone. The "
    "paper's order allows the square for the selected antennas, and linear growth for the others. "
    "The count is of our NumPy statement of the step, which never forms the Kronecker matrix."
)
_LOOKS = {
    "selected": Look("$K$", BLUE, "o"),
    "rf_chains": Look(r"$N_\mathrm{RF}$", VERMILION, "s"),
    "subcarriers": Look("$M$", GREEN, "^"),
    "streams": Look(r"$N_\mathrm{ds}$", PINK, "v", "--"),
}


def draw(data: xr.Dataset) -> Figure:
    """Growth on logarithmic axes, beside linear and quadratic growth."""
    figure, (axes,) = new_figure(height_in=2.7)
    factors, counts = data["factor"].values, data["operations"]
    for name, look in _LOOKS.items():
        axes.loglog(factors, (counts / counts.isel(factor=0)).sel(grown=name), **look.keywords)
    for power, label, line in ((1, "Linear", ":"), (2, "Square", "-.")):
        axes.loglog(factors, (factors / factors[0]) ** power, line, color=GREY, label=label)
    axes.set_xticks(factors, [str(factor) for factor in factors])
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.set(xlabel="Multiple of the size", ylabel="Multiple of the operations")
    sizes = configuration(data)["complexity"]["sizes"]
    start = ", ".join(f"{look.label} = {sizes[name]}" for name, look in _LOOKS.items())
    return finish(figure, data, f"Multiples of {start}. No trials.", columns=3)
