"""The schema of config/learning.yaml."""

from squintless._config.paper import PaperConfig


class LearningConfig(PaperConfig):
    """The keys of config/learning.yaml."""
