"""Figure 10b."""

from dataclasses import replace

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from squintless._report.style import RATIO_LABEL, SELECTORS, WINE, curve, finish, new_figure

CAPTION = (
    "The paper's Figure 10b: selection from noisy input, on the CNN's training scenes with new "
    "noise (left, the paper's test) and on unseen scenes (right). The CNN takes one subcarrier; "
    "the verdicts compare it with the search on that same one. Every chosen subarray gets "
    "its beamformer from the true channel. The rate ratio is its rate over the best subarray's."
)

_LOOKS = {
    "cnn": replace(SELECTORS["cnn"], label="Paper's CNN, one subcarrier"),
    "random": SELECTORS["random"],
    "search": replace(SELECTORS["search"], label="Search, all subcarriers"),
    "search_one_subcarrier": replace(
        SELECTORS["search"], label="Search, one subcarrier", colour=WINE, marker="D", line="--"
    ),
}


def draw(data: xr.Dataset) -> Figure:
    """Rate, rate ratio and accuracy in rows; seen and unseen scenes in columns."""
    figure, panels = new_figure(3, 2, height_in=5.2, sharex=True, sharey="row")
    rows = {
        "Spectral efficiency\n(bit/s/Hz)": data["spectral_efficiency"],
        RATIO_LABEL: data["rate_ratio"],
        "Accuracy (%)": 100.0 * data["correct"],
    }
    for column, split in enumerate(("seen", "unseen")):
        for axes, (label, values) in zip(panels[column::2], rows.items(), strict=True):
            for name, look in _LOOKS.items():
                curve(axes, values.sel(selector=name, split=split), look)
            axes.set_ylabel("" if column else label)
        panels[column].set_title(f"{split.capitalize()} scenes")
        panels[column - 2].set(xlabel="Input SNR (dB)", ylim=(0, 102))
    panels[-1].xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return finish(figure, data, f"The CNN trained on {data.attrs['training_scenes']} scenes.")
