"""Figure 10b under the second reading of the paper's training set."""

from squintless._report.figures.se_vs_test_snr import draw

__all__ = ["CAPTION", "draw"]

CAPTION = (
    "Figure 10b under our second reading, for the CNN that trained on fewer scenes. A trial is "
    "a scene, so there are fewer trials too."
)
