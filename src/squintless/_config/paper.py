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
    check_keys,
    check_subarrays,
    most_candidates,
)
from squintless._config.channel_file import ChannelFile
from squintless._config.own import OwnConfig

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


class SeVsSelected(Figure):
    own_channels = True

    antennas: Count
    selected: Sweep[Count]


class SeVsRfChains(Figure):
    own_channels = True

    antennas: Count
    rf_chains: Sweep[Count]
    shortlist: Count


class SubarrayCounts(Figure):
    reads = ()
    per_trial = enumerates = False

    antennas: Sweep[Count]
    group_size: Sweep[Count]


class SeVsGroupSize(Figure):
    own_channels = True

    antennas: Count
    group_size: Sweep[Count]


class SeVsTradeoff(Figure):
    own_channels = True

    tradeoff: Sweep[Share]


class Timing(Section):
    antennas: Count
    selected: Sweep[Count]
    group_size: Sweep[Count]
    repeats: Count


class ArrayGain(Figure):
    reads = ("scene", "system")
    per_trial = enumerates = False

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
    per_trial = enumerates = False

    sizes: AnalogSizes
    factors: Annotated[Sweep[Count], Field(min_length=2)]


class BasebandUpdate(Figure):
    reads = (*LINK_KEYS, "se_vs_rf_chains")

    forced_rounds: Count


class Sensitivity(Figure):
    reads = (
        *LINK_KEYS,
        "se_vs_snr",
        "se_vs_selected",
        "se_vs_rf_chains",
        "se_vs_group_size",
        "se_vs_tradeoff",
    )

    trial_share = 0.4

    snr_db: Sweep[Number]
    relative_bandwidth: Sweep[Positive]
    streams: Sweep[Count]
    angle_range_deg: Sweep[tuple[Number, Number]]
    sine_range: Sweep[tuple[Sine, Sine]] | None
    selected: Sweep[Count]
    rf_chains: Sweep[Count]
    group_size: Sweep[Count]
    tradeoff: Sweep[Share]
    shortlist: Count


class PaperConfig(OwnConfig):
    """The keys of config/config.yaml."""

    scale: str
    seed: Whole
    trials: Annotated[Count, Field(ge=2)]
    channel_file: ChannelFile | None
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
        scene = self.scene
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
        for chains in ("system.rf_chains", "se_vs_rf_chains.rf_chains"):
            check_keys(self, "system.streams", chains)
        for chains in ("system.rf_chains", "sensitivity.rf_chains"):
            check_keys(self, "sensitivity.streams", chains)
        return self

    @model_validator(mode="after")
    def _check_arrays(self) -> Self:
        selected, group = "system.selected", "system.group_size"
        for name in ("system", "se_vs_snr", "se_vs_rf_chains"):
            check_subarrays(self, f"{name}.antennas", selected, group)
        check_subarrays(self, "timing.antennas", selected, "timing.group_size")
        check_keys(self, "timing.selected", "timing.antennas")
        check_keys(self, selected, "block_memory.antennas")
        check_keys(self, "system.rf_chains", selected)
        # The sensitivity sweep repeats three figures at points of its own.
        for name in ("se_vs_selected", "sensitivity"):
            check_subarrays(self, "se_vs_selected.antennas", f"{name}.selected", group)
        for name in ("se_vs_group_size", "sensitivity"):
            check_subarrays(self, "se_vs_group_size.antennas", selected, f"{name}.group_size")
        for name in ("se_vs_rf_chains", "sensitivity"):
            check_keys(self, f"{name}.rf_chains", selected)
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
