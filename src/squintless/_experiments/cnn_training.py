"""Figure 10a: the CNN's accuracy while it trains, on seen and unseen scenes."""

from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import numpy as np
import xarray as xr
from tqdm import tqdm

from squintless._allocator import keep_freed_memory
from squintless._arrays import Index, Real
from squintless._config.schema import Config
from squintless._errors import SquintlessError
from squintless._io.netcdf import variable
from squintless._learning.backend import Backend
from squintless._learning.checkpoint import Checkpoint, fingerprint
from squintless._learning.cnn import Cnn
from squintless._learning.cnn_training import History, Schedule, Trainer
from squintless._learning.samples import Batch, Single, draw_batch
from squintless._random import generator
from squintless._selection.labels import Labels


def schedule(config: Config) -> Schedule:
    """The configured network and training."""
    return Schedule(**config.cnn.model_dump(exclude={"evaluation_samples"}))


def probe_scenes(config: Config, scenes: int) -> Annotated[Index, "sample"]:
    """The scene behind each sample on which training is followed."""
    return np.arange(config.cnn.evaluation_samples, dtype=np.int64) % scenes


def draw_probes(
    config: Config, clean: dict[str, Annotated[Single, "scene subcarrier antenna column"]]
) -> dict[str, Batch]:
    """Each split's samples on which training is followed."""
    return {
        split: draw_batch(
            inputs,
            probe_scenes(config, len(inputs)),
            config.cnn.train_snr_db,
            generator(config.seed, f"cnn probe/{split}"),
        )
        for split, inputs in clean.items()
    }


def train(
    config: Config,
    clean: dict[str, Annotated[Single, "scene subcarrier antenna column"]],
    labels: Labels,
    checkpoint: Path,
    code_digest: str,
    backend: Backend,
) -> tuple[Cnn, History]:
    """Train on the split ``seen``, from the checkpoint if this very run left one."""
    plan, probes = schedule(config), draw_probes(config, clean)
    identity = fingerprint(
        code_digest,
        config.seed,
        asdict(plan),
        asdict(labels),
        clean["seen"],
        {split: probe.samples for split, probe in probes.items()},
    )
    keep_freed_memory()
    trainer = Trainer(
        clean["seen"], labels.label, len(labels.candidate), plan, config.seed, backend
    )
    with tqdm(total=plan.iterations, desc=f"CNN ({backend.arithmetic})", mininterval=10) as bar:

        def report(history: History) -> None:
            if not np.isfinite(history.loss[-1]):
                raise SquintlessError("The CNN's training diverged. Lower cnn.learning_rate.")
            bar.set_postfix(loss=np.mean(history.loss[-20:]), refresh=False)
            bar.update(len(history.loss) - bar.n)

        return trainer.network, trainer.fit(probes, Checkpoint(checkpoint, identity), report)


def score_probes(
    config: Config,
    chosen: Annotated[Index, "iteration split sample"],
    rates: dict[str, Annotated[Real, "scene candidate"]],
    classes: Annotated[Index, "class"],
) -> tuple[Annotated[Real, "iteration split"], Annotated[Real, "iteration split"]]:
    """The accuracy and the rate ratio of the candidates chosen for each split's probes."""
    accuracy, ratio = np.empty((2, *chosen.shape[:2]))
    for column, table in enumerate(rates.values()):
        table = table[probe_scenes(config, len(table))]
        picks = chosen[:, column]
        accuracy[:, column] = (picks == classes[table[:, classes].argmax(axis=1)]).mean(axis=1)
        ratio[:, column] = (table[np.arange(len(table)), picks] / table.max(axis=1)).mean(axis=1)
    return accuracy, ratio


def training_curve(
    config: Config,
    history: History,
    rates: dict[str, Annotated[Real, "scene candidate"]],
    classes: Annotated[Index, "class"],
) -> xr.Dataset:
    """The split ``train`` is the batches since the last evaluation, with dropout on."""
    chosen = np.stack([classes[history.chosen[split]] for split in rates], axis=1)
    accuracy, ratio = score_probes(config, chosen, rates, classes)
    spans = [slice(*ends) for ends in pairwise([0, *history.evaluated_at])]
    trained = [np.mean(history.batch_accuracy[span]) for span in spans]
    return xr.Dataset(
        {
            "accuracy": variable(
                "iteration split",
                np.column_stack([trained, accuracy]),
                "1",
                "share of samples given their label",
            ),
            "loss": variable(
                "iteration",
                [np.mean(history.loss[span]) for span in spans],
                "nat",
                "cross-entropy of the batches since the last evaluation",
            ),
            "rate_ratio": variable(
                "iteration probe", ratio, "1", "mean rate of the chosen subarray over the best's"
            ),
            "chosen": variable(
                "iteration probe sample", chosen.astype(np.int32), "1", "chosen candidate"
            ),
        },
        {
            "iteration": variable("iteration", history.evaluated_at, "1", "training iteration"),
            "split": variable("split", ["train", *rates], "1", "samples scored"),
            "probe": variable("probe", list(rates), "1", "scenes of the evaluation samples"),
        },
        {
            "filters": config.cnn.filters,
            "classes": len(classes),
            "training_scenes": len(rates["seen"]),
        },
    )
