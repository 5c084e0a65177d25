"""The whole configuration."""

from collections.abc import Iterable
from typing import Any, Self

from squintless._config.extensions import ExtensionsConfig
from squintless._config.learning import LearningConfig


class Config(LearningConfig, ExtensionsConfig):
    """Every key of config/, validated together."""

    def only(self, keys: Iterable[str]) -> Self:
        """A copy without the other top-level keys, so that a job cannot read them unnoticed."""
        return self.model_construct(**{key: getattr(self, key) for key in keys})

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """The given top-level keys as plain JSON values."""
        return self.model_dump(mode="json", include=set(keys))
