"""What a step is given."""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from importlib.metadata import distributions
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from squintless._config.schema import Config

if TYPE_CHECKING:
    import xarray as xr

_SOFTWARE = ("squintless", "numpy", "scipy", "numba", "torch", "xarray", "netCDF4")


@dataclass(frozen=True, eq=False)
class Job:
    """One run of a rule. Files come in the order of its command."""

    #: The name of a module of this package.
    step: str
    inputs: tuple[Path, ...]
    outputs: tuple[Path, ...]
    #: Says how the outputs were made. It is one folder below the results.
    record: Path
    #: The top-level config keys that the rule names, and ``scale`` and ``execution``.
    settings: Mapping[str, Any]
    arguments: Mapping[str, Any] = field(default_factory=dict)
    #: Modules that the step imports by name.
    modules: Sequence[str] = ()
    trials: Sequence[int] = ()
    threads: int = 1
    #: The command of each step's rule, before Snakemake fills it in.
    commands: Mapping[str, str] = field(default_factory=dict)
    #: A hash of the running code, to which a checkpoint is tied.
    code: str = ""

    @property
    def name(self) -> str:
        """How messages call the job."""
        return self.record.stem

    @property
    def results(self) -> Path:
        """The study's folder."""
        return self.record.parents[1]

    @property
    def module(self) -> ModuleType:
        """The step's code."""
        return import_module(f"squintless._steps.{self.step}")

    @cached_property
    def config(self) -> Config:
        """The settings. Reading a key that the rule does not name is an error."""
        return Config.part(self.settings)

    @property
    def configuration(self) -> dict[str, Any]:
        """The settings that decide the numbers."""
        return {k: v for k, v in self.settings.items() if k not in ("scale", "execution")}

    def stamped(self, dataset: xr.Dataset) -> xr.Dataset:
        """``dataset`` with the scale, seed, configuration and versions that every file carries."""
        versions = [f"python {platform.python_version()}"]
        for name in _SOFTWARE:
            versions += [f"{name} {found.version}" for found in distributions(name=name)][:1]
        return dataset.assign_attrs(
            scale=self.config.scale,
            seed=self.config.seed,
            configuration=json.dumps(self.configuration, sort_keys=True),
            software=", ".join(versions),
        )
