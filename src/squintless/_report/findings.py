"""What we found on each claim, in a sentence or two. Every word follows from the measurements.

Each function takes a claim's parts in the order in which they are measured.
"""

from collections.abc import Callable

from squintless._report.rate_context import LEAST, MOST, UPDATE, UPDATE_MEDIAN
from squintless._report.verdicts import NOT_COMPARABLE, REPRODUCED, Part
from squintless._report.wording import listed, shown, size_and_sign

Finding = Callable[[list[Part]], str]


def _value(part: Part) -> str:
    return shown(part.estimate.value, part.style)


def _size(part: Part, above: str, below: str) -> str:
    return size_and_sign(part.estimate.value, above, below, part.style)


def _sentence(text: str, *words: str) -> Finding:
    """``text`` with the parts' values in it, or their sizes if there are words for the signs."""
    return lambda parts: text.format(*(_size(p, *words) if words else _value(p) for p in parts))


def _compensation_gain(parts: list[Part]) -> str:
    gains = listed(f"{_size(p, 'more', 'less')} at {p.point}" for p in parts if p.verdict)
    found, at = f"It gives {gains}.", {part.point: part for part in parts}
    if MOST in at:
        found += f" Over Figures 5 and 6 it runs from {_value(at[LEAST])} to {_value(at[MOST])}."
    if UPDATE in at:
        mean, median = (_size(at[point], "more", "less") for point in (UPDATE, UPDATE_MEDIAN))
        found += f" The update (26)-(28) alone gives {mean}, and {median} in the median trial."
    return found


def _random_lead(parts: list[Part]) -> str:
    leads = listed(f"{_size(p, 'ahead', 'behind')} at {p.point}" for p in parts if p.verdict)
    held = [part.point for part in parts if part.point and not part.verdict]
    elsewhere = f" The paper's order holds {', and '.join(held)}." if held else ""
    return f"The random subarray is {leads}.{elsewhere}"


def _reversal(parts: list[Part]) -> str:
    small, large = (part.estimate.bounds for part in parts)
    opposite = "We find the reversal the other way round. " if small[1] < 0 < large[0] else ""
    return opposite + _random_lead(parts)


def _growth(parts: list[Part]) -> str:
    return f"The smallest step, from {parts[0].point}, is a {_size(parts[0], 'gain', 'loss')}."


def _few_rf_chains(parts: list[Part]) -> str:
    mean, random, fewest = parts[:3]
    return (
        f"The mean rate is {_size(mean, 'lower', 'higher')} with {mean.point} chains, and "
        f"{_size(fewest, 'lower', 'higher')} with {fewest.point}. The random subarray's is "
        f"{_size(random, 'higher', 'lower')} with {random.point}."
    )


def _block_memory(parts: list[Part]) -> str:
    most = [part for part in parts if part.verdict][-1]
    return f"With {most.point} blocks, the saving is {_value(most)}."


def _array_gain(parts: list[Part]) -> str:
    peak, *others = (part for part in parts if part.verdict)
    sentences = [f"The direction {'holds' if peak.verdict == REPRODUCED else 'does not hold'}."]
    if any(part.verdict != REPRODUCED for part in others):
        sentences.append("A moved copy of the best subarray reaches the same maximum.")
    return " ".join(sentences)


def _complexity(parts: list[Part]) -> str:
    return f"The power is {listed(f'{_value(part)} for {part.point}' for part in parts)}."


def _cnn_accuracy(parts: list[Part]) -> str:
    seen, unseen, *commonest = map(_value, parts)
    guess = f", where always giving the commonest label scores {commonest[0]}" if commonest else ""
    return f"It reaches {seen} on training scenes and {unseen} on new ones{guess}."


def _cnn_speedup(parts: list[Part]) -> str:
    device = "the CPU, not a GPU" if parts[0].verdict == NOT_COMPARABLE else "a GPU"
    return f"On {device}, the speed-up is {_value(parts[0])}."


FINDINGS: dict[str, Finding] = {
    "compensation_gain": _compensation_gain,
    "compensation_beats_selection": _random_lead,
    "selection_wins_at_large_k": _reversal,
    "rate_grows_with_k": _growth,
    "few_rf_chains": _few_rf_chains,
    "gain_over_random": _sentence(
        "It is {} a random one with compensation, and {} one without.", "above", "below"
    ),
    "candidate_counts": _sentence("We count {} choices, {} in pairs and {} in groups of 4."),
    "grouping_saving": _sentence("They remove {}."),
    "grouping_loss": _sentence("The rate is {}, or {} without compensation.", "lower", "higher"),
    "tradeoff": _sentence("The widest gap is {}."),
    "block_memory": _block_memory,
    "array_gain": _array_gain,
    "complexity": _complexity,
    "cnn_accuracy": _cnn_accuracy,
    "cnn_robustness": _sentence("The CNN scores {} and the search {}."),
    "cnn_rate": _sentence("It is {}.", "above", "below"),
    "grouping_speedup": _sentence("The speed-up is {} for pairs and {} for groups of 4."),
    "cnn_speedup": _cnn_speedup,
}
