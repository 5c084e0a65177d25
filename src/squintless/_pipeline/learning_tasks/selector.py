"""Train the learned selector."""

from squintless._experiments import selector_training
from squintless._learning.selector import write_selector
from squintless._pipeline.job import Run
from squintless._pipeline.recipes import digest, syntax_digest
from squintless._resources import PACKAGE

#: The modules that decide what training does. A sample of its examples vouches for the rest.
_TRAINING_CODE = (
    "_experiments/selector_training.py",
    "_learning/features.py",
    "_learning/selector.py",
    "_learning/selector_training.py",
)


def train(run: Run) -> None:
    """Store the weights. A finished checkpoint saves the training."""
    code = digest([syntax_digest(PACKAGE / name) for name in _TRAINING_CODE])
    selector = selector_training.train(run.config, run.folder / "checkpoints" / "selector.pt", code)
    write_selector(selector, run.outputs[0])
