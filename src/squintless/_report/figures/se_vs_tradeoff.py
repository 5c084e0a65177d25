"""Figure 9."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import FULL, difference_curves, scheme_curves, setup_note
from squintless._report.style import finish, new_figure

CAPTION = (
    "The paper's Figure 9: rate against the trade-off, from sensing only (0) to communications "
    "only (1), with the full array on scales of its own. The gain toward the targets, which the "
    "paper lacks, is on the right. With one RF chain per antenna the compensated design equals the "
    "digital one, so the digital design's subarray is also shown with fewer chains. The "
    "middle row leaves out curves that would hide others; the paired panel has their rates."
)
#: The others lie on or among these, and their rates are in the paired panel.
_CROWDING = ["best_digital", "best_fewer_chains", "best_printed", "random_uncompensated"]


def draw(data: xr.Dataset) -> Figure:
    """Rate and target gain of the full array and of subarrays, above the paired differences."""
    figure, panels = new_figure(3, 2, height_in=6.0, sharex=True, height_ratios=[2, 4, 5])
    rates, gains = data["spectral_efficiency"], data["target_gain"].mean("target")
    shown = ((rates, "Rate (bit/s/Hz)"), (gains, "Target gain"))
    for full, some, (values, label) in zip(panels[:2], panels[2:4], shown, strict=True):
        scheme_curves(full, values.sel(scheme=[FULL]))
        scheme_curves(some, values.drop_sel(scheme=[FULL, *_CROWDING], errors="ignore"))
        full.set(title="Full array", ylabel=label)
        some.set(title="Subarrays", ylabel=label)
        some.tick_params(labelbottom=True)
    for axes in panels[4:]:
        axes.remove()
    paired = figure.add_subplot(panels[0].get_gridspec()[2, :])  # type: ignore[index]
    difference_curves(paired, rates.drop_sel(scheme="communications_only"), "best_digital")
    paired.set_xlabel(r"Trade-off $\varepsilon$")
    note = setup_note(data, "se_vs_tradeoff")
    if "fewer_chains" in data.attrs:
        note += f" Fewer chains: {data.attrs['fewer_chains']}."
    return finish(figure, data, note)
