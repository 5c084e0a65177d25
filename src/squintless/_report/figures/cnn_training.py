"""Figure 10a."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.cnn_claims import CNN_ACCURACY
from squintless._report.statistics import share_interval
from squintless._report.style import SPLITS, finish, mark_papers_level, new_figure

CAPTION = (
    "The paper's Figure 10a: the accuracy of our build of its CNN while it trains, at the "
    "training SNRs. The paper validates on new noise over the training scenes. New scenes show "
    "what a user would get. The curve of the batches averages those since the previous point."
)


def draw(data: xr.Dataset) -> Figure:
    """Accuracy against iteration, with Jeffreys intervals over the evaluation samples."""
    figure, (axes,) = new_figure()
    samples, iterations = data.sizes["sample"], data["iteration"].values
    for split, look in SPLITS.items():
        share = data["accuracy"].sel(split=split).values
        axes.plot(iterations, 100 * share, **look.keywords)
        if split != "train":
            low, high = (100 * end for end in share_interval(share, samples))
            axes.fill_between(iterations, low, high, color=look.colour, alpha=0.15, linewidth=0)
    mark_papers_level(axes, y=100 * CNN_ACCURACY)
    axes.set(xlabel="Iteration", ylabel="Accuracy (%)", ylim=(0, 102))
    axes.set_xlim(left=0)
    note = (
        f"{data.attrs['filters']} filters, {data.attrs['classes']} classes, "
        f"{data.attrs['training_scenes']} training scenes; {samples} samples a point, 95% intervals"
    )
    return finish(figure, data, note, name="cnn_training")
