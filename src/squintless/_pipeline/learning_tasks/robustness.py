"""Test the CNN's stored choices against the search on noisy input."""

import numpy as np

from squintless._experiments import se_vs_test_snr
from squintless._experiments.learning_scenes import POPULATIONS
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes
from squintless._pipeline.job import Run


def evaluate(run: Run) -> None:
    """Store the given trials of Figure 10b."""
    *paths, predictions = run.inputs
    scenes = {
        split: read_scenes(path)[np.array(run.trials)]
        for split, path in zip(POPULATIONS, paths, strict=True)
    }
    data = se_vs_test_snr.run(run.config, scenes, read_dataset(predictions))
    write_dataset(run.stamped(data), run.outputs[0])
