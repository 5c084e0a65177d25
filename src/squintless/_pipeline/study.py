"""A study: a configuration, its jobs, their recipe keys and a results folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from squintless._config.load import load_config, merge, read_overrides
from squintless._config.schema import Config
from squintless._pipeline.job import Job, Run
from squintless._pipeline.plan import plan
from squintless._pipeline.recipes import recipe_keys

DEFAULT_SCALE = "quick"


@dataclass(frozen=True)
class Study:
    """All that is known about a build before any job runs."""

    folder: Path
    config: Config
    jobs: list[Job]
    keys: dict[str, str]


def open_study(options: Mapping[str, Any]) -> Study:
    """The study that Snakemake's ``--config`` describes.

    ``study`` names a YAML file of overrides and ``results`` the folder. Every other option is
    a config key, and wins over the file's.
    """
    overrides = dict(options)
    results, file = overrides.pop("results", None), overrides.pop("study", None)
    if file:
        overrides = merge(read_overrides(Path(str(file))), overrides)
    scale = overrides.pop("scale", DEFAULT_SCALE)
    config, links = load_config(scale, overrides), None
    if config.channel_file:
        # Imported here because reading channel files needs libraries that are slow to load.
        from squintless._pipeline.own_channels import fit_to_file

        fitted, links = fit_to_file(config)
        config = load_config(scale, merge(overrides, fitted))
    jobs = plan(config, links)
    return Study(Path(str(results or f"results/{scale}")), config, jobs, recipe_keys(jobs, config))


def prepare(job: Job, config: Config, folder: Path) -> Run:
    """A single-threaded run of the whole job in ``folder``."""
    return Run(
        job,
        config.only({"scale", "seed", "execution", *job.keys}),
        folder,
        inputs=tuple(folder / path for path in job.inputs),
        outputs=tuple(folder / path for path in job.outputs),
    )


def call(name: str, run: Run) -> Any:
    """Call the "module:function" of a job's task or check."""
    module, _, function = name.partition(":")
    return getattr(import_module(module), function)(run)
