"""Draw the trials' scenes."""

from squintless._channel.scenes import SceneModel, draw_scenes
from squintless._io.netcdf import write_dataset
from squintless._io.scenes import scenes_dataset
from squintless._pipeline.job import Run


def draw(run: Run) -> None:
    """Store every trial's paths and targets."""
    config = run.config
    scenes = draw_scenes(SceneModel(**config.scene.model_dump()), config.seed, range(config.trials))
    write_dataset(run.stamped(scenes_dataset(scenes)), run.outputs[0])
