"""A training step of the 256-filter CNN."""

from collections.abc import Iterator

from benchmarks.race import Row, race
from benchmarks.training_step import training_step
from squintless._config.load import load_config
from squintless._experiments import cnn_training
from squintless._learning.backend import fastest_backend


def training() -> Iterator[Row]:
    schedule = cnn_training.schedule(load_config("paper"))
    steps = [training_step((32, 19), 28, schedule, 2, plain=plain) for plain in (False, True)]
    (ours, plain), _ = race(*steps, rounds=6)
    arithmetic = fastest_backend(schedule.filters, 2).arithmetic
    yield (
        f"Training ({arithmetic}): {schedule.batch_size / ours:.0f} samples/s",
        f"plain float32: {schedule.batch_size / plain:.0f}",
        f"{plain / ours:.2f}x faster",
    )
