"""The jobs of the paper's CNN and of the learned selector."""

from math import comb

from squintless._config.schema import Config
from squintless._errors import SquintlessError
from squintless._pipeline.job import Job
from squintless._resources import workflow_root
from squintless._selection.labels import MOST_CANDIDATES

_TASKS = "squintless._pipeline.learning_tasks"
_SEEN, _UNSEEN = "channels/cnn_training.nc", "channels/learning_test.nc"
_SEEN_LABELS, _UNSEEN_LABELS = "labels/cnn_training.nc", "labels/learning_test.nc"
_CNN, _PREDICTIONS = "models/cnn.pt", "models/cnn_predictions.nc"
_SELECTOR = "models/selector.npz"
_LINK = ("seed", "scene", "system")

#: The least that the CNN's three convolutions and two poolings leave something of.
_SMALLEST_INPUT = 12


def learning_jobs(config: Config) -> list[Job]:
    """Each job comes after those that it reads from."""
    _check_cnn_input(config)
    jobs = [*_data_jobs(), *_cnn_jobs(config), *_selector_jobs(config)]
    if own := config.own_selector:
        array = {**own.model_dump(), "streams": min(config.system.streams, own.selected)}
        jobs.append(_training_job(config, "own_selector", "own_selector", array))
    return jobs


def _training_job(config: Config, name: str, key: str, array: dict[str, int]) -> Job:
    """Train a selector for the sizes under the config's ``key``."""
    sizes = getattr(config, key)
    candidates = comb(sizes.antennas // sizes.group_size, sizes.selected // sizes.group_size)
    if candidates > MOST_CANDIDATES:
        raise SquintlessError(
            f"{key}.antennas, {key}.selected and {key}.group_size give more than the "
            f"{MOST_CANDIDATES:,} candidates that a network can learn. Use larger groups."
        )
    return Job(
        f"train_{name}",
        f"{_TASKS}.selector:train",
        (f"models/{name}.npz",),
        keys=(*_LINK, "learned_selector"),
        arguments=array,
        memory_mb=2000 + 16 * candidates * config.learned_selector.training_scenes // 10**6,
        minutes=60,
    )


def _check_cnn_input(config: Config) -> None:
    system, scene = config.system, config.scene
    for key, size in {
        "system.antennas": system.antennas,
        "scene.receive_antennas plus scene.targets": scene.receive_antennas + scene.targets,
    }.items():
        if size < _SMALLEST_INPUT:
            raise SquintlessError(
                f"{key} ({size}) must be at least {_SMALLEST_INPUT} for the CNN's layers."
            )


def _data_jobs() -> list[Job]:
    jobs = []
    for split, scenes, labels in (
        ("seen", _SEEN, _SEEN_LABELS),
        ("unseen", _UNSEEN, _UNSEEN_LABELS),
    ):
        jobs += [
            Job(
                f"{split}_scenes",
                f"{_TASKS}.data:draw",
                (scenes,),
                keys=("seed", "scene", "learning_data"),
                arguments={"split": split},
                check=f"{_TASKS}.data:check_scenes",
                minutes=5,
            ),
            Job(
                f"label_{split}_scenes",
                f"{_TASKS}.data:label",
                (labels,),
                (scenes,),
                keys=(*_LINK, "learning_data"),
                arguments={"split": split},
                check=f"{_TASKS}.data:check_labels",
                threads=2,
            ),
        ]
    return jobs


def _cnn_jobs(config: Config) -> list[Job]:
    data = config.learning_data
    return [
        Job(
            "train_cnn",
            f"{_TASKS}.cnn:train",
            (_CNN, "data/cnn_training.nc"),
            (_SEEN, _UNSEEN, _SEEN_LABELS, _UNSEEN_LABELS),
            keys=(*_LINK, "cnn"),
            check=f"{_TASKS}.cnn:check_training",
            threads=2,
            memory_mb=2500,
            minutes=240,
        ),
        Job(
            "cnn_predictions",
            f"{_TASKS}.predictions:predict_all",
            (_PREDICTIONS,),
            (_SEEN, _UNSEEN, _CNN),
            keys=(*_LINK, "se_vs_test_snr"),
            check=f"{_TASKS}.predictions:check_inputs",
            threads=2,
            memory_mb=2000,
        ),
        Job(
            "se_vs_test_snr",
            f"{_TASKS}.robustness:evaluate",
            ("data/se_vs_test_snr.nc",),
            (_SEEN, _UNSEEN, _PREDICTIONS),
            keys=(*_LINK, "learning_data", "se_vs_test_snr"),
            check=f"{_TASKS}.checks:first_and_last",
            trials=min(data.training_scenes, data.test_scenes),
        ),
    ]


def _selector_jobs(config: Config) -> list[Job]:
    check = f"{_TASKS}.checks:first_and_last"
    return [
        # Its weights are checked through the three jobs that read them.
        _training_job(config, "selector", "system", {}),
        Job(
            "validate_selector",
            f"{_TASKS}.comparison:validate",
            ("models/selector_validation.nc",),
            (_SELECTOR,),
            keys=(*_LINK, "se_vs_test_snr"),
            check=check,
            trials=config.learned_selector.validation_scenes,
        ),
        Job(
            "selector_comparison",
            f"{_TASKS}.comparison:compare",
            ("data/selector_comparison.nc",),
            (_SELECTOR, _UNSEEN, _SEEN_LABELS, _PREDICTIONS),
            keys=(*_LINK, "se_vs_test_snr"),
            check=check,
            trials=config.learning_data.test_scenes,
        ),
        Job(
            "selector_transfer",
            f"{_TASKS}.transfer:evaluate",
            ("data/selector_transfer.nc",),
            (_SELECTOR, _SEEN_LABELS),
            keys=(*_LINK, "selector_transfer"),
            sources=(workflow_root() / "examples" / "canyon_300ghz.npz",),
            check=check,
            trials=config.selector_transfer.trials,
        ),
    ]
