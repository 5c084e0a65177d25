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
    "_learning/selector_training.py",
)


def train(run: Run) -> None:
    """Store the weights for ``system``, with the job's arguments laid over it.

    A finished checkpoint saves the training.
    """
    config, (output,) = run.config, run.outputs
    system = config.system.model_copy(update=run.job.arguments)
    code = digest([syntax_digest(PACKAGE / name) for name in _TRAINING_CODE])
    checkpoint = run.folder / "checkpoints" / f"{output.stem}.pt"
    selector = selector_training.train(
        config.model_copy(update={"system": system}), checkpoint, code
    )
    write_selector(selector, output)
