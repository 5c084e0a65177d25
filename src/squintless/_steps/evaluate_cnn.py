"""Test the CNN's stored choices against the search on noisy input."""

import numpy as np

from squintless._experiments import se_vs_test_snr
from squintless._experiments.populations import SPLITS
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes
from squintless._steps.checking import check_choices
from squintless._steps.job import Job

check = check_choices


def run(job: Job) -> None:
    """Store the job's trials of Figure 10b."""
    *paths, predictions = job.inputs
    scenes = {
        split: read_scenes(path)[np.array(job.trials)]
        for split, path in zip(SPLITS, paths, strict=True)
    }
    data = se_vs_test_snr.run(job.config, scenes, read_dataset(predictions))
    trained_on = job.arguments.get("scenes", job.config.learning_data.training_scenes)
    data = data.assign_attrs(training_scenes=trained_on)
    write_dataset(job.stamped(data), job.outputs[0])
