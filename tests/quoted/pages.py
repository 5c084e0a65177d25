"""Reading the README and the manual, and finding words in them."""

import re

import test_docs
from quoted.published import ROOT

GENERATED = "docs/reproduction.md"
WRITTEN = sorted(
    {"README.md", "examples/README.md"}
    | {path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md")} - {GENERATED}
)
#: The test that checks each kind of code block, on the pages that are its parameters.
_BLOCK_TESTS = {
    "pycon": test_docs.test_python_examples,
    "console": test_docs.test_commands,
    "python": test_docs.test_the_selector_that_is_shown_is_the_one_that_runs,
}
_BLOCK = r"^```(?P<language>\w*)\n(?s:.*?)^```"


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def sections(page, text):
    """Each heading with the words from it to the next, less the code blocks that are run."""
    tested = {kind for kind, test in _BLOCK_TESTS.items() if page in test.pytestmark[0].args[1]}
    found, start = [["", ""]], 0
    for part in re.finditer(rf"{_BLOCK}|^#+ (?P<heading>.*)", text, re.MULTILINE):
        found[-1][1] += text[start : part.start()]
        if part["heading"]:
            found.append([part["heading"], ""])
        start = part.end() if part["language"] in tested else part.start()
    found[-1][1] += text[start:]
    return [(heading, f" {' '.join(words.split())} ") for heading, words in found]


def whole(quotation):
    """The quotation as `sections` has it. Whole words only, so that 2.0% is not in 12.0%."""
    return f" {quotation} "
