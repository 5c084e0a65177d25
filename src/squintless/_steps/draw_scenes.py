"""Draw a population of scenes."""

from collections.abc import Iterator

from squintless._experiments.populations import draw_population
from squintless._io.netcdf import write_dataset
from squintless._io.scenes import scenes_dataset
from squintless._steps.checking import Recomputed, Scrutiny, again
from squintless._steps.job import Job


def run(job: Job) -> None:
    """Store every scene's paths and targets."""
    scenes = draw_population(job.config, job.arguments["population"])
    write_dataset(job.stamped(scenes_dataset(scenes)), job.outputs[0])


def check(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """Every scene."""
    yield Recomputed(job.outputs[0], again(job), scrutiny.tolerance(1e-6, 1e-12), absolute=1e-12)
