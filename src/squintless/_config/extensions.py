"""The schema of config/extensions.yaml."""

from squintless._config.paper import PaperConfig


class ExtensionsConfig(PaperConfig):
    """The keys of config/extensions.yaml."""
