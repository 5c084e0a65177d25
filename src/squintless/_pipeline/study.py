"""A study: the configuration of one results folder, and the figures that it can have."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from squintless._config.base import most_candidates
from squintless._config.learning import SMALLEST_CNN_INPUT
from squintless._config.load import SCALES, at_scale, load_config, merge
from squintless._config.overrides import read_overrides
from squintless._config.own import OwnConfig
from squintless._config.schema import FIGURES, Config
from squintless._pipeline.own_work import OwnWork, comparisons, own_schemes
from squintless._selection.labels import MOST_CANDIDATES

DEFAULT_SCALE = "quick"
CNN_FIGURES = ("cnn_training", "se_vs_test_snr")
FEW_SCENE_FIGURES = tuple(f"{name}_few_scenes" for name in CNN_FIGURES)
SELECTOR_FIGURES = ("selector_comparison", "selector_transfer")


@dataclass(frozen=True)
class Study:
    """All that is known about a build before any job runs."""

    config: Config
    #: The links of the user's channel file, if it replaces the simulated scenes.
    links: list[int] | None
    #: The user's schemes, by a name that is fit for a file.
    own_schemes: Mapping[str, OwnWork]
    comparisons: Mapping[str, OwnWork]

    @cached_property
    def only_adds(self) -> bool:
        """Whether it has work of the user's own, and changes nothing of the paper's."""
        keys = Config.model_fields.keys() - {*OwnConfig.model_fields, "execution"}
        has_own = bool(self.own_schemes or self.comparisons)
        return has_own and self.config.values(keys) == load_config(self.config.scale).values(keys)

    @property
    def figures(self) -> list[str]:
        """The figures that it has."""
        if self.links:
            names = [name for name, figure in FIGURES.items() if figure.own_channels]
        else:
            names = [*FIGURES, *self._cnn_figures, *SELECTOR_FIGURES]
        return [name for name in names if name not in self.left_out]

    @property
    def _cnn_figures(self) -> tuple[str, ...]:
        few = self.config.cnn_few_scenes.training_scenes
        differs = few is not None and few < self.config.learning_data.training_scenes
        return CNN_FIGURES + FEW_SCENE_FIGURES if differs else CNN_FIGURES

    @cached_property
    def left_out(self) -> dict[str, str]:
        """The figures that its sizes rule out, each with the reason."""
        return dict(self._obstacles())

    def _obstacles(self) -> Iterator[tuple[str, str]]:
        config = self.config
        for name, figure in FIGURES.items():
            count = config.candidates(name)
            if count > config.execution.most_candidates and (figure.own_channels or not self.links):
                yield name, f"a search of {count:.2g} subarrays is above execution.most_candidates"
        if self.links:
            return
        if not self.cnn_fits(config.system.antennas):
            sizes = "system.antennas, and scene.receive_antennas plus scene.targets,"
            reason = f"the CNN's layers need {sizes} to be at least {SMALLEST_CNN_INPUT}"
            yield from ((name, reason) for name in self._cnn_figures)
        if (count := most_candidates(config.system)) > MOST_CANDIDATES:
            reason = (
                f"system.antennas, system.selected and system.group_size give {count:,} "
                f"subarrays, and a network can learn {MOST_CANDIDATES:,}"
            )
            yield from ((name, reason) for name in (*self._cnn_figures, *SELECTOR_FIGURES))

    def cnn_fits(self, antennas: int) -> bool:
        """Whether the CNN's layers leave something of its input on this array."""
        scene = self.config.scene
        return min(antennas, scene.receive_antennas + scene.targets) >= SMALLEST_CNN_INPUT


def _with_nulls(options: Mapping[str, Any]) -> dict[str, Any]:
    """Snakemake hands over a ``null`` on its command line as text."""
    return {
        key: _with_nulls(value)
        if isinstance(value, Mapping)
        else None
        if value == "null"
        else value
        for key, value in options.items()
    }


class Studies:
    """What Snakemake was told: ``--config`` over ``--configfile`` over the file in ``study``.

    ``results/<scale>`` holds that scale. The folder named by ``results`` holds ``scale``.
    """

    def __init__(self, options: Mapping[str, Any], files: Sequence[Path] = ()) -> None:
        self._layers = [*map(read_overrides, files), dict(options)]
        self._beside = [Path(path).parent for path in files]
        if file := self._take("study"):
            self._layers.insert(0, read_overrides(Path(str(file))))
            self._beside.append(Path(str(file)).parent)
        scale = self._take("scale") or DEFAULT_SCALE
        #: The folder that a target builds when it is not a path.
        self.default = Path(str(self._take("results") or f"results/{scale}")).as_posix()
        self._layers[-1] = _with_nulls(self._layers[-1])
        #: Each folder's scale.
        self.scales = {f"results/{name}": name for name in SCALES} | {self.default: scale}
        self._opened: dict[str, Study] = {}

    def _take(self, key: str) -> Any:
        given = [layer.pop(key, None) for layer in self._layers]
        return next((value for value in reversed(given) if value is not None), None)

    def __getitem__(self, folder: str) -> Study:
        if folder not in self._opened:
            self._opened[folder] = self._open(self.scales[folder])
        return self._opened[folder]

    def base(self, folder: str) -> str:
        """The folder with our curves: the scale's own, if the study only adds the user's."""
        return f"results/{self[folder].config.scale}" if self[folder].only_adds else folder

    def _open(self, scale: str) -> Study:
        overrides: dict[str, Any] = {}
        for layer in self._layers:
            overrides = merge(overrides, at_scale(layer, scale))
        config, links = load_config(scale, overrides), None
        if config.channel_file:
            # Imported here because reading channel files needs libraries that are slow to load.
            from squintless._steps.own_channels import fit_to_file

            fitted, links = fit_to_file(config)
            config = load_config(scale, merge(overrides, fitted))
        works = (dict(each(config, self._beside)) for each in (own_schemes, comparisons))
        return Study(config, links, *works)
