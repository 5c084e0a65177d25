"""One step of the workflow: what it runs, reads and writes."""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from squintless._config.schema import Config

if TYPE_CHECKING:
    import xarray as xr

_SOFTWARE = ("squintless", "numpy", "scipy", "numba", "torch", "xarray", "netCDF4")


@dataclass(frozen=True)
class Job:
    """A job's declaration. Paths are relative to the results folder.

    ``task`` and ``check`` are "module:function" names, so declaring a job imports nothing.
    The recipe key covers the task's module and all that it imports from the package, the
    ``keys`` of the config, the ``arguments``, the ``sources`` and the inputs' keys.
    """

    #: The Snakemake rule's name.
    name: str
    #: Called as ``task(run)`` with a `Run`; writes every output atomically.
    task: str
    outputs: tuple[str, ...]
    inputs: tuple[str, ...] = ()
    #: The top-level config keys that the task may read, besides ``scale`` and ``execution``.
    keys: tuple[str, ...] = ()
    arguments: Mapping[str, Any] = field(default_factory=dict)
    #: Modules that the task imports by name at run time.
    modules: tuple[str, ...] = ()
    #: Files outside the results folder whose content the result depends on.
    sources: tuple[Path, ...] = ()
    #: Called by ``squintless verify`` as ``check(run)``; yields `Recomputed` records.
    check: str | None = None
    #: If set, the single output has this many trials and is made a range at a time.
    trials: int | None = None
    threads: int = 1
    memory_mb: int = 1000
    minutes: int = 30
    #: A timing job, which has the machine to itself.
    alone: bool = False


@dataclass(frozen=True)
class Run:
    """What a task is given. ``config`` holds the job's declared keys and no others."""

    job: Job
    config: Config
    folder: Path
    inputs: tuple[Path, ...]
    outputs: tuple[Path, ...]
    threads: int = 1
    #: The trials to compute, for a job that is split.
    trials: range | None = None

    def stamped(self, dataset: xr.Dataset) -> xr.Dataset:
        """``dataset`` with the scale, seed, configuration and versions that every file carries."""
        versions = [f"python {platform.python_version()}"]
        versions += [f"{name} {version(name)}" for name in _SOFTWARE]
        return dataset.assign_attrs(
            scale=self.config.scale,
            seed=self.config.seed,
            configuration=json.dumps(self.config.values(self.job.keys), sort_keys=True),
            software=", ".join(versions),
        )


@dataclass(frozen=True)
class Recomputed:
    """Part of a stored file, computed again.

    The stored file is cut to ``dataset``'s coordinates, and each of its data variables must
    match within ``relative`` times the stored value plus ``absolute``. ``outliers`` is the share
    of a variable's values that may miss, for results that a near-tie can flip.
    """

    path: Path
    dataset: xr.Dataset
    relative: float = 1e-6
    absolute: float = 1e-9
    outliers: float = 0.0
