"""Figure 10b."""

from dataclasses import replace

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from squintless._report.cnn_claims import CNN_RIGHT, SEARCH_RIGHT, papers_rates
from squintless._report.style import (
    RATIO_LABEL,
    SELECTORS,
    WINE,
    curve,
    finish,
    mark_papers_points,
    new_figure,
)

CAPTION = (
    "The paper's Figure 10b: selection from noisy input, on the CNN's training scenes with new "
    "noise (left, the paper's test) and on new scenes (right). The CNN takes one subcarrier, and "
    "the verdicts compare it with the search on that same one. In the top row, as in the paper, "
    "the beamformer is designed from the noisy input too. The middle row judges the choice alone: "
    "its rate with a beamformer from the true channel, over the best subarray's."
)

_LOOKS = {
    "cnn": replace(SELECTORS["cnn"], label="CNN, one subcarrier"),
    "random": SELECTORS["random"],
    "search": replace(SELECTORS["search"], label="Search, all subcarriers"),
    "search_one_subcarrier": replace(
        SELECTORS["search"], label="Search, one subcarrier", colour=WINE, marker="D", line="--"
    ),
}


def draw(data: xr.Dataset) -> Figure:
    """Rate, rate ratio and accuracy in rows; seen and unseen scenes in columns."""
    figure, panels = new_figure(3, 2, height_in=4.8, sharex=True, sharey="row")
    rows = {
        "Spectral efficiency\n(bit/s/Hz)": papers_rates(data),
        RATIO_LABEL: data["rate_ratio"],
        "Accuracy (%)": 100.0 * data["correct"],
    }
    for column, (split, title) in enumerate({"seen": "Training", "unseen": "New"}.items()):
        for axes, (label, values) in zip(panels[column::2], rows.items(), strict=True):
            for name, look in _LOOKS.items():
                curve(axes, values.sel(selector=name, split=split), look)
            axes.set_ylabel("" if column else label)
        panels[column].set_title(f"{title} scenes")
        panels[column - 2].set(xlabel="Input SNR (dB)", ylim=(0, 104))
    mark_papers_points(panels[-2], [10, 10], [100 * CNN_RIGHT, 100 * SEARCH_RIGHT])
    panels[-1].xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    note = f"Our build of its CNN, trained on {data.attrs['training_scenes']} scenes."
    return finish(figure, data, note, name="se_vs_test_snr")
