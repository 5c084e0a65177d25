"""Merge the defaults, a scale and a user's overrides into one validated configuration."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from squintless._config.own import Comparison, OwnScheme
from squintless._config.schema import Config
from squintless._errors import SquintlessError
from squintless._io.text import printable, suggestion
from squintless._resources import workflow_root

SCALES = ("paper", "quick", "smoke")
_OWN: dict[str, type[BaseModel]] = {"own_schemes": OwnScheme, "comparisons": Comparison}


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """``base`` with ``overrides`` laid over it, section by section."""
    merged = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if nested else value
    return merged


def at_scale(values: Mapping[str, Any], scale: str) -> dict[str, Any]:
    """A file's keys, with those under ``scales.<scale>`` laid over them."""
    common = dict(values)
    scales = common.pop("scales", None) or {}
    if not isinstance(scales, Mapping) or not all(
        isinstance(keys, Mapping | None) for keys in scales.values()
    ):
        raise SquintlessError("scales is a section. Put each scale's keys below its name.")
    for name in (scale, *scales):
        if name not in SCALES:
            raise SquintlessError(
                f"Unknown scale '{printable(name)}'. Set scale to one of {', '.join(SCALES)}."
                f"{suggestion(str(name), SCALES)}"
            )
    return merge(common, scales.get(scale) or {})


def load_config(scale: str, overrides: Mapping[str, Any] | None = None) -> Config:
    """The configuration of a scale, with ``overrides`` on top.

    Every mistake is a `SquintlessError` that names the dotted key.
    """
    values: dict[str, Any] = {"scale": scale}
    for path in sorted((workflow_root() / "config").glob("*.yaml")):
        values = merge(values, at_scale(yaml.safe_load(path.read_text(encoding="utf-8")), scale))
    try:
        return Config.model_validate(merge(values, overrides or {}))
    except ValidationError as error:
        mistakes = dict.fromkeys(map(_describe, _causes(error)))
        raise SquintlessError("Correct the configuration:\n  " + "\n  ".join(mistakes)) from None


def _causes(error: ValidationError) -> Iterator[Mapping[str, Any]]:
    """Pydantic also calls a list too short when its items fail, which only misleads."""
    details = error.errors()
    failed_lists = {detail["loc"][:-1] for detail in details}
    return (d for d in details if d["type"] != "too_short" or d["loc"] not in failed_lists)


def _describe(detail: Mapping[str, Any]) -> str:
    key = printable(".".join(part for part in detail["loc"] if isinstance(part, str)))
    match detail["type"]:
        case "extra_forbidden":
            own = _OWN.get(detail["loc"][0])
            offer = _offer(key) if own is None else _offer(str(detail["loc"][-1]), own)
            return f"{key} is not a known key.{offer}"
        case "missing" if isinstance(detail["loc"][-1], int):
            return f"{key} needs more values. Write a pair, as in [30, 150]."
        case "missing":
            return f"{key} is missing. Give it a value."
        case "model_type":
            return f"{key} is a section. Put its keys below it, indented, or remove it."
        case "value_error":
            reason = str(detail["ctx"]["error"]).rstrip(".")
            return f"{key}: {reason}." if key else f"{reason}."
    found = "nothing" if detail["input"] is None else printable(repr(detail["input"]))
    return f"{key}: {detail['msg'].replace('Input should', 'must', 1)}, not {found}."


def _offer(key: str, model: type[BaseModel] = Config) -> str:
    """The nearest key in the same section, else the same key in another, else a list."""
    section, _, word = key.rpartition(".")
    known = [name.rpartition(".") for name in _keys(model)]
    siblings = [name for parent, _, name in known if parent == section]
    elsewhere = [f"{parent}.{name}".lstrip(".") for parent, _, name in known if name == word]
    if elsewhere:
        return f" Did you mean {' or '.join(elsewhere[:3])}?"
    return suggestion(word, siblings) or f" Use one of {', '.join(siblings)}."


def _keys(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from (f"{name}.{key}" for key in _keys(kind))
