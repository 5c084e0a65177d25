"""The schema of config/learning.yaml."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from squintless._config.base import (
    Count,
    Number,
    Positive,
    Section,
    Sweep,
    Whole,
    check_at_most,
    check_subarrays,
    most_candidates,
)
from squintless._config.paper import PaperConfig
from squintless._selection.labels import MOST_CANDIDATES

#: The least that the CNN's three convolutions and two poolings leave something of.
SMALLEST_CNN_INPUT = 12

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
    loss: Literal["softmax", "binary"]
    evaluate_every: Count
    evaluation_samples: Several


class CnnFewScenes(Section):
    #: The reading is left out if this is null, or no fewer than the CNN has anyway.
    training_scenes: Several | None


class SeVsTestSnr(Section):
    test_snr_db: Sweep[Number]


class LearnedSelector(Section):
    training_scenes: Several
    band_views: Whole
    band_snr_db: tuple[Number, Number]
    subcarrier_views: Whole
    subcarrier_snr_db: tuple[Number, Number]
    hidden: tuple[Count, ...]
    batch_size: Count
    iterations: Count
    learning_rate: Positive
    weight_decay: Annotated[Number, Field(ge=0)]
    shortlist: Count
    validation_scenes: Several


class OwnSelector(Section):
    antennas: Several
    selected: Count
    group_size: Count


class SelectorTransfer(Section):
    trials: Several
    test_snr_db: Number
    angle_range_deg: tuple[Number, Number]
    paths: Count


class LearningConfig(PaperConfig):
    """The keys of config/learning.yaml."""

    learning_data: LearningData
    cnn: Cnn
    cnn_few_scenes: CnnFewScenes
    se_vs_test_snr: SeVsTestSnr
    learned_selector: LearnedSelector
    selector_transfer: SelectorTransfer
    own_selector: OwnSelector | None

    @model_validator(mode="after")
    def _check_learning(self) -> Self:
        selector = self.learned_selector
        for key, (low, high) in {
            "learned_selector.band_snr_db": selector.band_snr_db,
            "learned_selector.subcarrier_snr_db": selector.subcarrier_snr_db,
            "selector_transfer.angle_range_deg": self.selector_transfer.angle_range_deg,
        }.items():
            check_at_most((f"the start of {key}", low), ("its end", high))
        if not selector.band_views + selector.subcarrier_views:
            raise ValueError(
                "learned_selector.band_views or learned_selector.subcarrier_views must be above 0"
            )
        if own := self.own_selector:
            check_subarrays(
                self, "own_selector.antennas", "own_selector.selected", "own_selector.group_size"
            )
            if most_candidates(self.system.model_copy(update=dict(own))) > MOST_CANDIDATES:
                raise ValueError(
                    "own_selector.antennas, own_selector.selected and own_selector.group_size "
                    f"give more than the {MOST_CANDIDATES:,} candidates that a network can "
                    "learn. Use larger groups"
                )
        return self
