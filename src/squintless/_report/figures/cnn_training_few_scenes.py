"""Figure 10a under the second reading of the paper's training set."""

from squintless._report.figures.cnn_training import draw

__all__ = ["CAPTION", "draw"]

CAPTION = (
    "Figure 10a under our second reading: the same network and schedule, on fewer scenes. The "
    "paper names 1000 scenes, and a number of samples that 100 scenes give."
)
