"""The schema of config/learning.yaml."""

from typing import Annotated

from pydantic import Field

from squintless._config.base import Count, Number, Positive, Section, Sweep
from squintless._config.paper import PaperConfig

BelowOne = Annotated[Number, Field(ge=0, lt=1)]
Several = Annotated[Count, Field(ge=2)]


class LearningData(Section):
    training_scenes: Several
    test_scenes: Several
    label_tolerance: BelowOne


class Cnn(Section):
    filters: Count
    hidden: Count
    dropout: BelowOne
    train_snr_db: Sweep[Number]
    batch_size: Count
    iterations: Count
    learning_rate: Positive
    halve_every: Count
    momentum: BelowOne
    evaluate_every: Count
    evaluation_samples: Several


class LearningConfig(PaperConfig):
    """The keys of config/learning.yaml."""

    learning_data: LearningData
    cnn: Cnn
