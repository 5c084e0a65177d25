"""The whole workflow beside the release's. These take minutes, so they run only by name."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import xarray as xr

from benchmarks.race import Row, agree, race
from benchmarks.released import TODAY, environment, released, today_and_released
from squintless._config.load import load_config
from squintless._config.schema import FIGURES

#: Times and memory are measured, and a training carries rounding into its later steps.
_VARYING = ("timing", "block_memory", "cnn_training", "se_vs_test_snr", "selector")
#: Max-rate's gains are only bounded from below, so optimisers of equal rate differ more in them.
_LOOSER = {("rate_vs_target_gain", "target_gain"): 2e-2}
_SAMPLED_TRIALS, _SAMPLED_SCENES = 3, 160

#: The long parts of scale `paper`, each on one thread and cut short.
_PARTS = """
    from importlib import import_module
    from squintless._channel.scenes import draw_scenes
    from squintless._config.load import load_config
    from squintless._experiments import cnn_training, selector_training
    from squintless._experiments.links import Trials, scene_model
    try:
        from benchmarks.training_step import training_step
    except ImportError:  # The release has it in the package.
        from squintless._learning.training_step import training_step

    CONFIG = load_config("paper")
    STEP = training_step((32, 19), 28, cnn_training.schedule(CONFIG), 1, plain=False)

    def figures(count, names):
        trials = Trials(CONFIG, draw_scenes(scene_model(CONFIG), CONFIG.seed, range(count)))
        for name in names:
            if hasattr(CONFIG, name):
                import_module(f"squintless._experiments.{name}").run(CONFIG, trials)

    def examples(count):
        for start in range(0, count, 16):
            selector_training.examples(CONFIG, range(start, start + 16))
"""


def _childrens_seconds() -> float:
    return os.times().children_user + os.times().children_system


def _build(
    checkout: Path, folder: Path, *targets: Path, config: str = "seed=0"
) -> tuple[float, float]:
    """The wall and CPU seconds of scale `quick` on two cores, from an empty kernel cache."""
    line = [str(Path(sys.executable).with_name("snakemake")), "--cores=2", *map(str, targets)]
    line += ["--config", "scale=quick", config, f"results={folder / 'results'}"]
    variables = environment(checkout) | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    start, used = perf_counter(), _childrens_seconds()
    done = subprocess.run(line, cwd=checkout, env=variables, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"The workflow in {checkout} failed:\n{done.stderr[-2000:]}")
    return perf_counter() - start, _childrens_seconds() - used


def _same_content(ours: Path, theirs: Path) -> None:
    """Every figure of the release is there, and its means over the trials agree."""
    for path in sorted(theirs.glob("data/*.nc")):
        agree((ours / "data" / path.name).exists(), f"{path.name} is missing")
        if path.stem.startswith(_VARYING):
            continue
        new, old = xr.load_dataset(ours / "data" / path.name), xr.load_dataset(path)
        if path.stem == "sensitivity":  # It judges the trade-off on a costlier scheme than before.
            old = old.sel(se_vs_tradeoff_scheme=["best_digital"])
        for name in old.data_vars:
            pair = [data[name] for data in xr.align(new, old, join="right")]
            if pair[1].dtype.kind == "f":
                means = [each.mean("trial") if "trial" in each.dims else each for each in pair]
                within = _LOOSER.get((path.stem, str(name)), 2e-3)
                close = np.allclose(means[0], means[1], rtol=within, atol=1e-6, equal_nan=True)
                agree(close, f"{name} in {path.name}")


def make() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        new, old = Path(scratch, "today"), Path(scratch, "release")
        theirs = _build(released(), old)
        drawn = [*old.glob("results/figures/*.png"), *old.glob("results/tables/*.csv")]
        targets = [new / path.relative_to(old) for path in drawn]
        ours = _build(TODAY, new, *targets, config="sensitivity={sine_range: null}")
        _same_content(new / "results", old / "results")
    works = "The release's figures and tables at scale `quick`", "Their CPU time"
    for work, now, then in zip(works, ours, theirs, strict=True):
        yield f"{work}: {now:.0f} s", f"its `make`: {then:.0f} s", f"{now / then:.2f}x its time"


def paper() -> Iterator[Row]:
    """An estimate from samples of the long jobs. `make` checks the answers."""
    config = load_config("paper")
    scenes = config.learned_selector.training_scenes
    figures = [name for name, figure in FIGURES.items() if figure.per_trial]
    parts = {
        "trials": (("figures", _SAMPLED_TRIALS, figures), config.trials / _SAMPLED_TRIALS),
        "the CNN's steps": (("STEP",), config.cnn.iterations),
        "the selector's examples": (("examples", _SAMPLED_SCENES), scenes / _SAMPLED_SCENES),
    }
    with today_and_released(_PARTS) as codes:
        for name, (call, repeats) in parts.items():
            times, _ = race(*(partial(code, *call) for code in codes), rounds=4)
            ours, theirs = (repeats * seconds / 60 for seconds in times)
            work = f"Scale `paper`, {name}, extrapolated: {ours:.1f} core-minutes"
            yield work, f"release: {theirs:.1f}", f"{ours / theirs:.2f}x its time"
