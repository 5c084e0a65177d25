"""Score the learned selector on the scenes that are kept for tuning it."""

from squintless._experiments import selector_comparison
from squintless._io.netcdf import write_dataset
from squintless._learning.selector import read_selector
from squintless._steps.checking import check_choices
from squintless._steps.job import Job

check = check_choices


def run(job: Job) -> None:
    """Store the measures of the comparison, on the validation scenes."""
    scenes = selector_comparison.validation_scenes(job.config, job.trials)
    selector = read_selector(job.inputs[0])
    data = selector_comparison.run(job.config, scenes, "validation", selector, {})
    write_dataset(job.stamped(data), job.outputs[0])
