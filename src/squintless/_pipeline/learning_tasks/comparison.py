"""Compare the learned selector with the others."""

import numpy as np

from squintless._experiments import selector_comparison
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes
from squintless._learning.selector import read_selector
from squintless._pipeline.job import Run


def compare(run: Run) -> None:
    """Store the given trials of the test scenes, whose noise the CNN was given too."""
    weights, scenes, labels, predictions = run.inputs
    trials = np.array(run.trials)
    by_cnn = read_dataset(predictions)["chosen"].sel(trial=trials, split="unseen").values
    fixed = selector_comparison.best_fixed(read_dataset(labels)["spectral_efficiency"].values)
    data = selector_comparison.run(
        run.config,
        read_scenes(scenes)[trials],
        "unseen",
        read_selector(weights),
        {"cnn": by_cnn, "fixed": fixed},
    )
    write_dataset(run.stamped(data), run.outputs[0])


def validate(run: Run) -> None:
    """Store the same measures on the validation scenes, for tuning."""
    scenes = selector_comparison.validation_scenes(run.config, run.trials or range(0))
    selector = read_selector(run.inputs[0])
    data = selector_comparison.run(run.config, scenes, "validation", selector, {})
    write_dataset(run.stamped(data), run.outputs[0])
