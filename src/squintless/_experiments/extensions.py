"""The figures that go past the paper."""

from squintless._experiments.registry import Experiment

EXTENSIONS: tuple[Experiment, ...] = (
    Experiment("certified_gap", ("certified_gap",)),
    Experiment("rate_vs_target_gain", ("rate_vs_target_gain",)),
    Experiment("se_vs_bandwidth", ("se_vs_bandwidth", "beamformer_comparison")),
    Experiment("se_vs_phase_bits", ("se_vs_phase_bits", "beamformer_comparison")),
    Experiment("music_error", ("music_error",)),
)
