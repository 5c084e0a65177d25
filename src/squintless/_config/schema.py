"""The whole configuration."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import TypeAdapter

from squintless._config.base import Figure
from squintless._config.extensions import ExtensionsConfig
from squintless._config.learning import LearningConfig


class Config(LearningConfig, ExtensionsConfig):
    """Every key of config/, validated together."""

    @classmethod
    def part(cls, values: Mapping[str, Any]) -> Self:
        """The top-level keys in ``values`` and no others, so that no job reads one unnoticed."""
        kinds: dict[str, Any] = {key: cls.model_fields[key].annotation for key in values}
        return cls.model_construct(
            **{key: TypeAdapter(kind).validate_python(values[key]) for key, kind in kinds.items()}
        )

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """The given top-level keys as plain JSON values."""
        return self.model_dump(mode="json", include=set(keys))


#: The sections that declare a figure, by its name.
FIGURES = {
    name: field.annotation
    for name, field in Config.model_fields.items()
    if isinstance(field.annotation, type) and issubclass(field.annotation, Figure)
}
