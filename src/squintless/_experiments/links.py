"""What an experiment is given: its trials, each a link at any array size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Annotated

from squintless._arrays import Complex, Real
from squintless._beamforming.hardware import Hardware
from squintless._beamforming.precoder import Settings
from squintless._channel.geometry import Geometry, far_targets, half_wave_line
from squintless._channel.music import estimate_targets
from squintless._channel.scenes import SceneModel, Scenes, scene_channel
from squintless._config.schema import Config
from squintless._design.design import Design
from squintless._design.downlink import Downlink, Station
from squintless._design.evaluate import Measures, evaluate
from squintless._design.problem import Problem
from squintless._design.searches import Enumerated
from squintless._experiments.populations import scene_model
from squintless._random import generator
from squintless._selection.codebook import Codebook
from squintless._selection.search import Enumeration


@dataclass(frozen=True)
class Setting:
    """One point of a figure. ``shortlist`` replaces the configured one."""

    codebook: Codebook
    rf_chains: int
    streams: int
    tradeoff: float
    shortlist: int | None = None

    @classmethod
    def of(cls, config: Config, antennas: int, **changes: int) -> "Setting":
        """The configured system on ``antennas``, with no more chains or streams than fit."""
        system = config.system.model_copy(update=changes)
        chains = min(system.rf_chains, system.selected)
        codebook = Codebook(antennas, system.selected, system.group_size)
        return cls(codebook, chains, min(system.streams, chains), system.tradeoff)

    @classmethod
    def whole_array(cls, config: Config) -> "Setting":
        """That of ``beamformer_comparison``, which selects every antenna."""
        whole = config.beamformer_comparison
        codebook = Codebook(whole.antennas, whole.antennas)
        return cls(codebook, whole.rf_chains, config.system.streams, whole.tradeoff)

    @property
    def fewer_chains(self) -> int:
        """RF chains for at most half the selected antennas, unless the streams need more."""
        return max(self.streams, min(self.rf_chains, self.codebook.selected // 2))


@dataclass(frozen=True)
class TrialLink:
    """One trial at one array size. A user's own channel has no squint-free twin."""

    config: Config
    trial: int
    channel: Annotated[Complex, "subcarrier rx antenna"]
    #: Builds the channel without squint, which only the uncompensated schemes need.
    squint_free: Callable[[], Annotated[Complex, "subcarrier rx antenna"]] | None
    station: Station
    #: The station with the targets where it takes them to be.
    believed: Station
    _downlinks: dict[tuple[int, bool], Downlink] = field(default_factory=dict, init=False)

    def problem(self, setting: Setting, *, squint: bool = True) -> Problem:
        """What a designer sees at the configured SNR, if it knows of squint or if it does not."""
        if (key := (setting.streams, squint)) not in self._downlinks:
            station, channel = self.believed, self.channel
            if not squint:
                if self.squint_free is None:
                    raise ValueError("this link has no squint-free channel")
                station, channel = station.at_carrier(), self.squint_free()
            self._downlinks[key] = Downlink(
                station, channel, setting.streams, number=self.trial, compiled=True
            )
        return Problem(
            self._downlinks[key],
            setting.codebook,
            Hardware(setting.rf_chains),
            self.config.system.snr_db,
            setting.tradeoff,
            settings=self._settings,
            seed=self.config.seed,
        )

    @cached_property
    def _settings(self) -> Settings:
        """The starting phases belong to this trial."""
        seed = int(generator(self.config.seed, "solver", self.trial).integers(2**63))
        return Settings(seed=seed, **self.config.solver.model_dump())

    def measure(self, designs: Sequence[Design], snr_db: Sequence[float] = ()) -> Measures:
        """On the true channel and targets, each at its SNR; by default the configured one."""
        antennas, streams = self.channel.shape[-1], designs[0].hybrid.baseband.shape[-1]
        downlink = Downlink(self.station, self.channel, streams)
        truth = Problem(downlink, Codebook(antennas, antennas), Hardware(antennas))
        levels = snr_db or [self.config.system.snr_db] * len(designs)
        return evaluate(designs, [replace(truth, snr_db=level) for level in levels])


@dataclass(frozen=True)
class Trials:
    """Some trials of the configured study: simulated scenes, or links of a user's file."""

    config: Config
    scenes: Scenes
    channels: Annotated[Complex, "trial subcarrier rx antenna"] | None = None
    #: The file's subcarriers over its carrier, and its array unless that is the paper's.
    ratios: Annotated[Real, "subcarrier"] | None = None
    geometry: Geometry | None = None
    #: Designs the scheme ``own``.
    own: Callable[[Problem], Design] | None = None
    #: Whether a point of a figure is run at all. One that is not has NaN.
    serves: Callable[[Setting], bool] = lambda _: True

    def __len__(self) -> int:
        return len(self.scenes)

    def links(self, antennas: int, model: SceneModel | None = None) -> Iterator[TrialLink]:
        """Each trial on an array of this size; ``model`` replaces the configured one."""
        model = model or scene_model(self.config)
        ratios = model.band.ratios if self.ratios is None else self.ratios
        geometry = half_wave_line(antennas) if self.geometry is None else self.geometry[:antennas]
        for row in range(len(self)):
            scene = self.scenes[row]
            if self.channels is None:
                channel = scene_channel(model, scene, antennas)
                squint_free = cache(partial(scene_channel, model, scene, antennas, squint=False))
            else:
                channel, squint_free = self.channels[row, ..., :antennas], None
            targets = scene.target_deg  # With a geometry, a row for each.
            targets = far_targets(targets) if self.geometry is None else targets
            station = Station(geometry, ratios, targets, self.config.scene.carrier_hz * ratios)
            believed = self._believed(station, int(scene.trial))
            yield TrialLink(self.config, int(scene.trial), channel, squint_free, station, believed)

    def _believed(self, station: Station, trial: int) -> Station:
        sensing = self.config.sensing
        if sensing.directions == "known":
            return station
        estimated_deg = estimate_targets(
            station.targets[:, 0],
            len(station.geometry),
            station.ratios,
            snapshots=sensing.snapshots,
            snr_db=sensing.echo_snr_db,
            rng=generator(self.config.seed, "echoes", trial),
        )
        return replace(station, targets=far_targets(estimated_deg))


def configured_search(config: Config, setting: Setting) -> Enumerated:
    """Exhaustive for a small codebook, screened for a large one."""
    size = config.execution.block_size
    if setting.codebook.size <= config.search.exhaustive_up_to:
        return Enumerated("exhaustive", Enumeration(None, size))
    shortlist = setting.shortlist or config.search.shortlist
    return Enumerated(f"screened (best {shortlist})", Enumeration(shortlist, size))
