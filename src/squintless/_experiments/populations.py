"""The stored sets of scenes. Each comes from its own random stream, so none overlaps another."""

from squintless._channel.scenes import SceneModel, Scenes, draw_scenes
from squintless._config.schema import Config

#: The CNN trains on the first split; nothing trains on the second.
SPLITS = {"seen": "cnn_training", "unseen": "learning_test"}


def scene_model(config: Config) -> SceneModel:
    """The configured distribution of scenes."""
    return SceneModel(**config.scene.model_dump())


def draw_population(config: Config, name: str) -> Scenes:
    """The figures' ``trials``, or the scenes of one of `SPLITS`."""
    if name == "trials":
        return draw_scenes(scene_model(config), config.seed, range(config.trials))
    data = config.learning_data
    count = data.training_scenes if name == SPLITS["seen"] else data.test_scenes
    return draw_scenes(scene_model(config), config.seed, range(count), name.replace("_", " "))
