"""The schema of config/config.yaml: the model and the paper's figures."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from squintless._config.base import (
    LINK_KEYS,
    Count,
    Figure,
    Frequency,
    Number,
    Positive,
    Section,
    Share,
    Sweep,
    System,
    Whole,
    check_at_most,
    check_subarrays,
    most_candidates,
)
from squintless._config.channel_file import ChannelFile

Sine = Annotated[Number, Field(ge=-1, le=1)]

_ABSORPTION_KNOWN_HZ = (1e9, 1e12)


class Scene(Section):
    carrier_hz: Frequency
    bandwidth_hz: Frequency
    subcarriers: Count
    receive_antennas: Count
    paths: Count
    targets: Count
    angle_range_deg: tuple[Number, Number]
    sine_range: tuple[Sine, Sine] | None
    line_of_sight: bool
    distance_m: Positive
    max_excess_delay_ns: Annotated[Number, Field(ge=0)]
    ray_decay_ns: Positive

    def check_band(self, key: str, bandwidth_hz: float) -> None:
        """Raise unless a band of this width around the carrier is within the absorption table."""
        low, high = _ABSORPTION_KNOWN_HZ
        if not low + bandwidth_hz / 2 <= self.carrier_hz <= high - bandwidth_hz / 2:
            raise ValueError(
                f"scene.carrier_hz ({self.carrier_hz:g} Hz) and {key} ({bandwidth_hz:g} Hz) must "
                "give a band within 1 GHz to 1 THz; write a unit, as in 300 GHz"
            )


class Sensing(Section):
    directions: Literal["known", "music"]
    snapshots: Count
    echo_snr_db: Number


class SolverLimits(Section):
    tolerance: Positive
    max_iterations: Count
    manifold_steps: Count


class SearchLimits(Section):
    exhaustive_up_to: Count
    shortlist: Count


class Execution(Section):
    block_size: Count
    trials_per_job: Count
    gpus: Whole
    most_candidates: Count


class SeVsSnr(Figure):
    own_channels = True

    antennas: Sweep[Count]
    snr_db: Sweep[Number]

    def candidates(self, system: System) -> int:
        return most_candidates(system, antennas=self.antennas)


class SeVsSelected(Figure):
    own_channels = True

    antennas: Count
    selected: Sweep[Count]

    def candidates(self, system: System) -> int:
        return most_candidates(system, antennas=[self.antennas], selected=self.selected)


class SeVsRfChains(Figure):
    own_channels = True

    antennas: Count
    rf_chains: Sweep[Count]
    shortlist: Count

    def candidates(self, system: System) -> int:
        return most_candidates(system, antennas=[self.antennas])


class SubarrayCounts(Figure):
    reads = ()
    per_trial = False

    antennas: Sweep[Count]
    group_size: Sweep[Count]


class SeVsGroupSize(Figure):
    own_channels = True

    antennas: Count
    group_size: Sweep[Count]

    def candidates(self, system: System) -> int:
        return most_candidates(system, antennas=[self.antennas], group_size=self.group_size)


class SeVsTradeoff(Figure):
    own_channels = True

    tradeoff: Sweep[Share]

    def candidates(self, system: System) -> int:
        return most_candidates(system)


class Timing(Section):
    antennas: Count
    selected: Sweep[Count]
    group_size: Sweep[Count]
    repeats: Count


class ArrayGain(Figure):
    reads = ("scene", "system")
    per_trial = False

    direction_deg: Number
    directions: Count


class BlockMemory(Figure):
    per_trial = False

    antennas: Count
    blocks: Sweep[Count]

    def candidates(self, system: System) -> int:
        return most_candidates(system, antennas=[self.antennas], group_size=[1])


class AnalogSizes(Section):
    selected: Count
    rf_chains: Count
    subcarriers: Count
    streams: Count


class Complexity(Figure):
    reads = ()
    per_trial = False

    sizes: AnalogSizes
    factors: Annotated[Sweep[Count], Field(min_length=2)]


class BasebandUpdate(Figure):
    reads = (*LINK_KEYS, "se_vs_rf_chains")

    forced_rounds: Count

    def candidates(self, system: System) -> int:
        return most_candidates(system)


class Sensitivity(Figure):
    reads = (
        *LINK_KEYS,
        "se_vs_snr",
        "se_vs_selected",
        "se_vs_rf_chains",
        "se_vs_group_size",
        "se_vs_tradeoff",
    )

    relative_bandwidth: Sweep[Positive]
    streams: Sweep[Count]
    angle_range_deg: Sweep[tuple[Number, Number]]
    sine_range: Sweep[tuple[Sine, Sine]] | None
    selected: Sweep[Count]
    rf_chains: Sweep[Count]
    group_size: Sweep[Count]
    tradeoff: Sweep[Share]
    shortlist: Count


class PaperConfig(Section):
    """The keys of config/config.yaml."""

    scale: str
    seed: Whole
    trials: Annotated[Count, Field(ge=2)]
    channel_file: ChannelFile | None
    own_schemes: dict[str, str] | None
    scene: Scene
    sensing: Sensing
    system: System
    solver: SolverLimits
    search: SearchLimits
    execution: Execution
    se_vs_snr: SeVsSnr
    se_vs_selected: SeVsSelected
    se_vs_rf_chains: SeVsRfChains
    subarray_counts: SubarrayCounts
    se_vs_group_size: SeVsGroupSize
    se_vs_tradeoff: SeVsTradeoff
    timing: Timing
    array_gain: ArrayGain
    block_memory: BlockMemory
    complexity: Complexity
    baseband_update: BasebandUpdate
    sensitivity: Sensitivity

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        system, scene = self.system, self.scene
        scene.check_band("scene.bandwidth_hz", scene.bandwidth_hz)
        widest = max(self.sensitivity.relative_bandwidth) * scene.carrier_hz
        scene.check_band("sensitivity.relative_bandwidth", widest)
        for key, (low, high) in [
            ("scene.angle_range_deg", scene.angle_range_deg),
            ("scene.sine_range", scene.sine_range or (0, 0)),
            *(("sensitivity.angle_range_deg", pair) for pair in self.sensitivity.angle_range_deg),
            *(("sensitivity.sine_range", pair) for pair in self.sensitivity.sine_range or ()),
        ]:
            check_at_most((f"the start of {key}", low), ("its end", high))
        # With a chain for each antenna the fit is exact, and the analog step has nothing to do.
        sizes, factors = self.complexity.sizes, self.complexity.factors
        check_at_most(
            ("complexity.sizes.rf_chains times the largest factor", sizes.rf_chains * max(factors)),
            ("complexity.sizes.selected less one", sizes.selected - 1),
        )
        chains, streams = ("system.rf_chains", system.rf_chains), ("system.streams", system.streams)
        check_at_most(streams, chains)
        check_at_most(streams, ("se_vs_rf_chains.rf_chains", min(self.se_vs_rf_chains.rf_chains)))
        most = ("sensitivity.streams", max(self.sensitivity.streams))
        check_at_most(most, chains)
        check_at_most(most, ("sensitivity.rf_chains", min(self.sensitivity.rf_chains)))
        return self

    @model_validator(mode="after")
    def _check_arrays(self) -> Self:
        system = self.system
        selected = ("system.selected", [system.selected])
        group = ("system.group_size", [system.group_size])
        check_subarrays(("system.antennas", [system.antennas]), selected, group)
        check_subarrays(("se_vs_snr.antennas", self.se_vs_snr.antennas), selected, group)
        check_subarrays(
            ("se_vs_rf_chains.antennas", [self.se_vs_rf_chains.antennas]), selected, group
        )
        timed = ("timing.antennas", [self.timing.antennas])
        check_subarrays(timed, selected, ("timing.group_size", self.timing.group_size))
        check_subarrays(timed, ("timing.selected", self.timing.selected), ("1", [1]))
        elements = ("system.selected", system.selected)
        check_at_most(elements, ("block_memory.antennas", self.block_memory.antennas))
        check_at_most(("system.rf_chains", system.rf_chains), elements)
        # The sensitivity sweep repeats three figures at points of its own.
        for name in ("se_vs_selected", "sensitivity"):
            check_subarrays(
                ("se_vs_selected.antennas", [self.se_vs_selected.antennas]),
                (f"{name}.selected", getattr(self, name).selected),
                group,
            )
        for name in ("se_vs_group_size", "sensitivity"):
            check_subarrays(
                ("se_vs_group_size.antennas", [self.se_vs_group_size.antennas]),
                selected,
                (f"{name}.group_size", getattr(self, name).group_size),
            )
        for name in ("se_vs_rf_chains", "sensitivity"):
            check_at_most((f"{name}.rf_chains", max(getattr(self, name).rf_chains)), elements)
        return self

    def candidates(self, name: str) -> int:
        """The most subarrays that a search of this figure goes through."""
        figures: list[Figure] = [getattr(self, name)]
        if isinstance(sweep := figures[0], Sensitivity):
            figures = [
                self.se_vs_snr,
                self.se_vs_selected.model_copy(update={"selected": sweep.selected}),
                self.se_vs_rf_chains,
                self.se_vs_group_size.model_copy(update={"group_size": sweep.group_size}),
                self.se_vs_tradeoff,
            ]
        return max(figure.candidates(self.system) for figure in figures)
