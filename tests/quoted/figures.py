"""Which numbers in a page look measured."""

import re

#: In these sections, which report results, every number counts.
REPORTS = {
    ("README.md", "Findings"),
    ("README.md", "Speed"),
    ("docs/choosing.md", "Measured gains"),
    ("docs/sensing.md", "The bound beside an estimator"),
    ("docs/learning.md", "Measured"),
}

_NUMBER = r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?"
_COUNT = r"\b(?:two|three|four|five|six|seven|eight|nine|ten|twenty|a hundred|a thousand)"
_UNIT = r"[µm]?s|(?:second|minute|hour|CPU-hour)s?|[kMG]i?B|bit/s/Hz|times|per ?cent"
_MEASURED = "|".join(
    [
        rf"{_NUMBER}(?:%|[x\N{{MULTIPLICATION SIGN}}]|-?fold| (?:{_UNIT}))(?!\w)",
        rf"{_NUMBER} (?:out )?of (?:the |its |our )?\d+ (?:claim|setting|trial|scene|link)s",
        r"(?<![\w.])\d+\.\d+",
        rf"{_COUNT}(?: times|fold)\b|\btwice\b|\bhalf (?:as|the)\b",
    ]
)
#: Numbers that name something.
_NAMES = "|".join(
    [
        r"(?:doi:|arXiv:|https?://)\S+",
        r"\b(?:C?[Pp]ython|version|glibc|Sionna RT|TR) ?\d+(?:\.\d+)+(?: to \d+\.\d+)?",
        r"\b95% intervals?",
    ]
)


def figures(page, heading, words):
    """The matches of all that looks measured in the words of a section."""
    wanted = f"{_MEASURED}|{_NUMBER}" if (page, heading) in REPORTS else _MEASURED
    return [found for found in re.finditer(f"{_NAMES}|({wanted})", words) if found[1]]
