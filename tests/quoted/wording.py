"""How quotations put results into words."""

import numpy as np

_COUNTS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def listed(values, form="g"):
    return ", ".join(format(float(value), form) for value in np.ravel(values))


def spelled(value):
    count = round(value)
    return _COUNTS[count] if count < len(_COUNTS) else str(count)


def row(*cells):
    return f"| {' | '.join(cells)} |"


def provided(condition, text):
    """A statement without a figure of its own, which no page may make unless it holds."""
    return text if np.all(condition) else f"[no longer true] {text}"
