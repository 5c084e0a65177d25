"""Test the learned selector away from its training set."""

from pathlib import Path

from squintless._experiments import selector_transfer
from squintless._experiments.selector_comparison import best_fixed
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._learning.selector import read_selector
from squintless._pipeline.job import Run


def evaluate(run: Run) -> None:
    """Store the given trials of every condition."""
    weights, labels = run.inputs
    fixed = best_fixed(read_dataset(labels)["spectral_efficiency"].values)
    data = selector_transfer.run(
        run.config, run.trials or range(0), read_selector(weights), fixed, Path(run.job.sources[0])
    )
    write_dataset(run.stamped(data), run.outputs[0])
