"""What an experiment is given: its trials, each a link at any array size."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Annotated

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.compiled_modes import compiled_modes
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import Method, Problem, pose
from squintless._channel.geometry import Geometry
from squintless._channel.music import estimate_targets
from squintless._channel.scenes import SceneModel, Scenes, scene_channel
from squintless._config.schema import Config
from squintless._experiments.populations import scene_model
from squintless._random import generator
from squintless._selection.codebook import Codebook
from squintless._selection.search import Search


@dataclass(frozen=True)
class Link:
    """One trial at one array size. A user's own channel has no squint-free twin."""

    config: Config
    trial: int
    channel: Annotated[Complex, "subcarrier rx antenna"]
    #: Builds the channel without squint, which only the uncompensated schemes need.
    squint_free: Callable[[], Annotated[Complex, "subcarrier rx antenna"]] | None
    ratios: Annotated[Real, "subcarrier"]
    targets_deg: Annotated[Real, "target"]
    believed_targets_deg: Annotated[Real, "target"]
    #: With a geometry, each target is a row of azimuth, elevation and range.
    geometry: Geometry | None = None
    #: Designs the scheme ``own``, given this link, a setting and an SNR.
    own: Callable[..., tuple[Index, Complex]] | None = None

    def pose(self, method: Method = "compensated", streams: int | None = None) -> Problem:
        """The design problem that ``method`` sees, at the configured trade-off."""
        channel = self.channel
        if method == "uncompensated":
            if self.squint_free is None:
                raise ValueError("this link has no squint-free channel")
            channel = self.squint_free()
        return pose(
            channel,
            self.ratios,
            self.believed_targets_deg,
            streams=streams or self.config.system.streams,
            tradeoff=self.config.system.tradeoff,
            method=method,
            geometry=self.geometry,
            find_modes=compiled_modes,
        )

    def solver(self, rf_chains: int) -> Solver:
        """Solver settings whose starting phases belong to this trial."""
        return Solver(rf_chains, self._solver_seed, **self.config.solver.model_dump())

    @cached_property
    def _solver_seed(self) -> int:
        return int(generator(self.config.seed, "solver", self.trial).integers(2**63))

    def random_subarray(self, codebook: Codebook) -> Annotated[Index, "element"]:
        """This trial's random choice, shared by every scheme that makes one."""
        return codebook.random(generator(self.config.seed, "random subarray", self.trial))

    def rate(
        self,
        antennas: Annotated[Index, "element"],
        precoder: Annotated[Complex, "subcarrier element stream"],
        snr_db: float,
    ) -> float:
        """The spectral efficiency on the true channel."""
        return float(spectral_efficiency(self.channel[..., antennas], precoder, snr_db))


@dataclass(frozen=True)
class Trials:
    """Some trials of the configured study: simulated scenes, or links of a user's file."""

    config: Config
    scenes: Scenes
    channels: Annotated[Complex, "trial subcarrier rx antenna"] | None = None
    #: The file's subcarriers over its carrier, and its array unless that is the paper's.
    ratios: Annotated[Real, "subcarrier"] | None = None
    geometry: Geometry | None = None
    own: Callable[..., tuple[Index, Complex]] | None = None

    def __len__(self) -> int:
        return len(self.scenes)

    def links(self, antennas: int, model: SceneModel | None = None) -> Iterator[Link]:
        """Each trial on an array of this size; ``model`` replaces the configured one."""
        model = model or scene_model(self.config)
        ratios = model.band.ratios if self.ratios is None else self.ratios
        for row in range(len(self)):
            scene = self.scenes[row]
            if self.channels is None:
                channel = scene_channel(model, scene, antennas)
                squint_free = cache(partial(scene_channel, model, scene, antennas, squint=False))
            else:
                channel, squint_free = self.channels[row, ..., :antennas], None
            yield Link(
                self.config,
                int(scene.trial),
                channel,
                squint_free,
                ratios,
                scene.target_deg,
                self._believed_targets(scene, antennas, ratios),
                None if self.geometry is None else self.geometry[:antennas],
                self.own,
            )

    def _believed_targets(self, scene: Scenes, antennas: int, ratios: Real) -> Real:
        sensing = self.config.sensing
        if sensing.directions == "known":
            return scene.target_deg
        return estimate_targets(
            scene.target_deg,
            antennas,
            ratios,
            snapshots=sensing.snapshots,
            snr_db=sensing.echo_snr_db,
            rng=generator(self.config.seed, "echoes", int(scene.trial)),
        )


def configured_search(config: Config, codebook: Codebook) -> Search:
    """Exhaustive for a small codebook, screened for a large one."""
    small = codebook.size <= config.search.exhaustive_up_to
    return Search(None if small else config.search.shortlist, config.execution.block_size)
