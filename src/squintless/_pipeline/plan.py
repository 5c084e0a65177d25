"""Every job of a study, each after those that it reads from."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from squintless._config.schema import Config
from squintless._experiments.extensions import EXTENSIONS
from squintless._experiments.paper import PAPER
from squintless._experiments.registry import LINK_KEYS, Experiment
from squintless._pipeline.job import Job
from squintless._pipeline.learning_jobs import learning_jobs

_TASKS = "squintless._pipeline.tasks"
_CHECKS = "squintless._pipeline.checks"
_SCENES = "channels/trials.nc"
_TIMINGS = ("timing_vs_selected", "timing_vs_group_size")
#: Experiments that draw no trials, and the config keys that each reads.
_SINGLE = {
    "subarray_counts": ("seed", "subarray_counts"),
    "array_gain": ("seed", "scene", "system", "array_gain"),
    "block_memory": (*LINK_KEYS, "block_memory"),
}


def plan(config: Config, links: Sequence[int] | None = None) -> list[Job]:
    """The jobs for simulated scenes, or for the given ``links`` of the configured channel file."""
    experiments = [e for e in (*PAPER, *EXTENSIONS) if links is None or e.own_channels]
    jobs = [
        Job(
            "scenes",
            f"{_TASKS}.scenes:draw",
            (_SCENES,),
            keys=("seed", "trials", "scene"),
            check=f"{_CHECKS}:scenes",
        ),
        *(_trial_job(experiment, config, links) for experiment in experiments),
    ]
    if links is None:
        jobs += [*learning_jobs(config), *_single_jobs()]
    data = [path for job in jobs for path in job.outputs if path.startswith("data/")]
    drawings = [_drawing_job(path) for path in data]
    return [*jobs, *drawings, *_report_jobs(data, drawings, with_claims=links is None)]


def is_drawing(job: Job) -> bool:
    """Whether a job only presents stored data."""
    return job.task.startswith((f"{_TASKS}.figure:", f"{_TASKS}.table:", f"{_TASKS}.report:"))


def _trial_job(experiment: Experiment, config: Config, links: Sequence[int] | None) -> Job:
    own = config.channel_file
    return Job(
        experiment.name,
        f"{_TASKS}.{'own_trials' if own else 'trials'}:evaluate",
        (f"data/{experiment.name}.nc",),
        inputs=(_SCENES,),
        keys=(*LINK_KEYS, *experiment.keys, *(["channel_file"] if own else [])),
        arguments={"links": list(links)} if links else {},
        modules=(f"squintless._experiments.{experiment.name}",),
        sources=(Path(own.path),) if own else (),
        check=f"{_CHECKS}:trials",
        trials=config.trials,
        memory_mb=4000 if own else 1000,
        minutes=60,
    )


def _single_jobs() -> Iterator[Job]:
    for name, keys in _SINGLE.items():
        yield Job(
            name,
            f"{_TASKS}.single:evaluate",
            (f"data/{name}.nc",),
            keys=keys,
            modules=(f"squintless._experiments.{name}",),
            check=f"{_CHECKS}:single",
        )
    yield Job(
        "timing",
        f"{_TASKS}.timing:measure",
        tuple(f"data/{name}.nc" for name in _TIMINGS),
        keys=(*LINK_KEYS, "timing", "cnn"),
        check=f"{_CHECKS}:timing",
        memory_mb=2000,
        alone=True,
    )


def _drawing_job(data: str) -> Job:
    name = Path(data).stem
    if name in _TIMINGS:
        outputs = (f"tables/{name}.csv", f"tables/{name}.tex")
        return Job(f"tabulate_{name}", f"{_TASKS}.table:tabulate", outputs, (data,), minutes=5)
    return Job(
        f"plot_{name}",
        f"{_TASKS}.figure:plot",
        (f"figures/{name}.png", f"figures/{name}.pdf"),
        (data,),
        modules=(f"squintless._report.figures.{name}",),
        minutes=5,
    )


def _report_jobs(data: list[str], drawings: list[Job], *, with_claims: bool) -> Iterator[Job]:
    pictures = [job.outputs[0] for job in drawings if job.outputs[0].endswith(".png")]
    if with_claims:
        outputs = ("claims.json", "metrics.json", "tables/claims.csv", "tables/claims.tex")
        yield Job("claims", f"{_TASKS}.table:judge", outputs, tuple(data), minutes=5)
    yield Job(
        "report",
        f"{_TASKS}.report:write",
        ("report.html", "reproduction.md") if with_claims else ("report.html",),
        (*data, *pictures, *(["claims.json"] if with_claims else [])),
        keys=tuple(key for key in Config.model_fields if key != "execution"),
        minutes=5,
    )
