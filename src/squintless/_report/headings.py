"""The heading of each figure and table in the report, and the section that it is in."""

from collections.abc import Collection
from dataclasses import dataclass

#: The paper's figures and tables in its order, each with its number there.
_NUMBERED = {
    "se_vs_snr": ("Figure 5", "Rate against SNR"),
    "se_vs_selected": ("Figure 6", "Rate against selected antennas"),
    "se_vs_rf_chains": ("Figure 7", "Rate against RF chains"),
    "subarray_counts": ("Figure 8a, b", "Candidate subarrays"),
    "se_vs_group_size": ("Figure 8c", "Rate against group size"),
    "se_vs_tradeoff": ("Figure 9", "Rate against the trade-off"),
    "cnn_training": ("Figure 10a", "The CNN's training"),
    "cnn_training_few_scenes": ("Figure 10a", "The CNN's training, on fewer scenes"),
    "se_vs_test_snr": ("Figure 10b", "Selection from noisy input"),
    "se_vs_test_snr_few_scenes": ("Figure 10b", "Selection from noisy input, on fewer scenes"),
    "timing_vs_selected": ("Table I", "Time against selected antennas"),
    "timing_vs_group_size": ("Table II", "Time against group size"),
}
#: Checks of what the paper says without a figure.
_CHECKS = {
    "baseband_update": "The update (26)-(28) alone",
    "array_gain": "Array gain in Theorem 1",
    "block_memory": "Memory of a search in blocks",
    "complexity": "Cost of the analog step",
    "sensitivity": "The rate claims under all readings",
}
#: Any other figure is an extension. It needs a title here only if its name reads badly as one.
_EXTENSIONS = {
    "certified_gap": "Distance from the certified bound",
    "efficiency_vs_selected": "Bits per joule against selected antennas",
    "music_error": "Direction error of MUSIC",
    "rate_vs_accuracy": "Rate against the angle error",
    "rate_vs_sidelobe": "Rate against the sidelobe limit",
}


@dataclass(frozen=True)
class Heading:
    """A figure's or table's name in the results, its title, and its number in the paper."""

    name: str
    title: str
    number: str = ""

    def __str__(self) -> str:
        return f"{self.number}: {self.title}" if self.number else self.title


def paper_number(name: str) -> str:
    """Of one of the paper's figures or tables, as in ``Figure 5``."""
    return _NUMBERED[name][0]


def _in_words(name: str) -> str:
    words = {"se": "rate", "vs": "against"}
    return " ".join(words.get(word, word) for word in name.split("_")).capitalize()


def headings(names: Collection[str]) -> dict[str, list[Heading]]:
    """The headings of these figures and tables, under "paper", "checks" and "extensions"."""
    others = (name for name in names if name not in _NUMBERED and name not in _CHECKS)
    return {
        "paper": [Heading(n, title, at) for n, (at, title) in _NUMBERED.items() if n in names],
        "checks": [Heading(name, title) for name, title in _CHECKS.items() if name in names],
        "extensions": [Heading(name, _EXTENSIONS.get(name) or _in_words(name)) for name in others],
    }
