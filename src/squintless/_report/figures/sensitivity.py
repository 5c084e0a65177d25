"""For which settings each rate claim holds."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rate_claims import RATE_CLAIMS
from squintless._report.style import BLUE, GREY, ORANGE, PURPLE, VERMILION, finish, new_figure
from squintless._report.sweep import directions_label, sweep_fields
from squintless._report.verdicts import RANKED

CAPTION = (
    "The verdict on each rate claim under other values of what the paper leaves open: the "
    "bandwidth, the number of streams and the range of directions. Each figure is repeated at "
    "fewer points and with a shorter shortlist, as the config's sensitivity "
    "section gives them."
)
_LOOKS = ((BLUE, "o"), (ORANGE, "^"), (PURPLE, "s"), (VERMILION, "x"), (GREY, "_"))
_MARKS = dict(zip(RANKED, _LOOKS, strict=True))


def draw(data: xr.Dataset) -> Figure:
    """A panel per range of directions, a row per claim and a column per setting."""
    ranges, streams = data["angle_range"].values.tolist(), data["streams"].values.tolist()
    widths = data["relative_bandwidth"].values.tolist()
    figure, panels = new_figure(len(ranges), height_in=1.0 + 1.55 * len(ranges), sharex=True)
    columns = {
        (count, width): group * (len(widths) + 0.6) + place
        for group, count in enumerate(streams)
        for place, width in enumerate(widths)
    }
    for verdict, (colour, marker) in _MARKS.items():
        panels[0].plot([], [], marker, color=colour, label=verdict.capitalize())
    for row, name in enumerate(RATE_CLAIMS):
        for result in sweep_fields(name, data)["settings"]:
            colour, marker = _MARKS[result["verdict"]]
            column = columns[result["streams"], result["relative_bandwidth"]]
            panels[ranges.index(result["angle_range"])].plot(column, row, marker, color=colour)
    for angles, axes in zip(ranges, panels, strict=True):
        axes.set_yticks(range(len(RATE_CLAIMS)), list(RATE_CLAIMS), fontsize=7)
        axes.set_ylim(len(RATE_CLAIMS) - 0.4, -0.6)
        axes.set_title(f"Directions: {directions_label(angles)}".replace("-", "\u2212"))
        axes.grid(axis="x", visible=False)
        top = axes.secondary_xaxis("top")
        centres = [(columns[n, widths[0]] + columns[n, widths[-1]]) / 2 for n in streams]
        names = [f"{n} streams" if n > 1 else "1 stream" for n in streams]
        top.set_xticks(centres, names, fontsize=7)
        top.tick_params(length=0)
    labels = [f"{100 * width:g}" for _, width in columns]
    panels[-1].set_xticks(list(columns.values()), labels, fontsize=6.5)
    panels[-1].set_xlabel("Bandwidth (% of the carrier)")
    return finish(figure, data, "Each verdict rests on paired intervals. Search: screened.")
