"""Run the trained CNN on the test inputs."""

from collections.abc import Iterator

from squintless._channel.scenes import Scenes
from squintless._experiments import cnn_predictions
from squintless._experiments.learning_scenes import POPULATIONS
from squintless._io.netcdf import write_dataset
from squintless._io.scenes import read_scenes
from squintless._learning.weights import read_cnn
from squintless._pipeline.job import Recomputed, Run


def _scenes(run: Run) -> dict[str, Scenes]:
    return dict(zip(POPULATIONS, map(read_scenes, run.inputs[:2]), strict=True))


def predict_all(run: Run) -> None:
    """Store the CNN's choice for every test input."""
    choose = read_cnn(run.inputs[2], run.threads)
    predictions = cnn_predictions.run(run.config, _scenes(run), choose)
    write_dataset(run.stamped(predictions), run.outputs[0])


def check_inputs(run: Run) -> Iterator[Recomputed]:
    """That the stored choices were made on today's inputs. The weights may be absent."""
    few = {split: scenes[:2] for split, scenes in _scenes(run).items()}
    yield Recomputed(run.outputs[0], cnn_predictions.run(run.config, few, None), relative=1e-5)
