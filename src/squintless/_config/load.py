"""Merge the defaults, a scale and a user's overrides into one validated configuration."""

from collections.abc import Mapping
from typing import Any

import yaml

from squintless._config.schema import Config
from squintless._resources import workflow_root


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """``base`` with ``overrides`` laid over it, section by section."""
    merged = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if nested else value
    return merged


def load_config(scale: str, overrides: Mapping[str, Any] | None = None) -> Config:
    """The configuration of a scale, with ``overrides`` on top."""
    values: dict[str, Any] = {"scale": scale}
    for path in sorted((workflow_root() / "config").glob("*.yaml")):
        defaults = yaml.safe_load(path.read_text())
        scales = defaults.pop("scales")
        values = merge(merge(values, defaults), scales[scale])
    return Config.model_validate(merge(values, overrides or {}))
