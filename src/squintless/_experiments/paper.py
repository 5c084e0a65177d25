"""The paper's figures that are averages over trials."""

from squintless._experiments.registry import Experiment

_RATE_FIGURES = (
    "se_vs_snr",
    "se_vs_selected",
    "se_vs_rf_chains",
    "se_vs_group_size",
    "se_vs_tradeoff",
)

PAPER = (
    *(Experiment(name, (name,), own_channels=True) for name in _RATE_FIGURES),
    Experiment("sensitivity", ("sensitivity", *_RATE_FIGURES)),
)
