"""An edit that makes a page's number wrong, or adds one that nothing tests, is noticed."""

import random
import re

import pytest
from quoted.checks import QUOTED, complaints, quotations
from quoted.pages import GENERATED, read

NUMBER = re.compile(r"\d+(?:\.\d+)?")


def new_complaints(page, text):
    known = list(complaints(page, read(page)))
    return "\n".join(found for found in complaints(page, text) if found not in known)


@pytest.mark.parametrize(
    ("page", "right", "wrong"),
    [
        (GENERATED, "| 2.0% |", "| 12.0% |"),
        ("README.md", "6.6%", "16.6%"),
        ("README.md", "0.16%", "0.61%"),
        ("README.md", "0.16%", "10.16%"),
        ("README.md", "five times", "six times"),
    ],
)
def test_a_wrong_number_is_answered_with_the_right_one(page, right, wrong):
    assert right in new_complaints(page, read(page).replace(right, wrong, 1))


@pytest.mark.parametrize("page", QUOTED)
def test_every_quoted_number_is_held(page):
    text, draw, missed = read(page), random.Random(0), []
    for quotation in quotations(page):
        place = re.search(r"\s+".join(map(re.escape, quotation.split())), text)
        assert place, f"The page should say: {quotation}"
        for number in NUMBER.finditer(text, *place.span()):
            right, digit = number[0], draw.randint(1, 9)
            changed = f"{right[:-1]}{(int(right[-1]) + digit) % 10}"
            for wrong in (
                f"{digit}{right}",
                draw.choice([changed, f"{right}{digit}", f"-{right}"]),
            ):
                edited = text[: number.start()] + wrong + text[number.end() :]
                if not any(quotation in found for found in complaints(page, edited)):
                    missed.append(f"{wrong} for {right} in: {quotation}")
    assert missed == []


@pytest.mark.parametrize(
    "figure",
    ["3.4%", "12%", "0.982", "135x", "6 ms", "7 times", "twice", "five times", "9 of 36 settings"],
)
@pytest.mark.parametrize("page", ["README.md", "docs/design.md", "docs/method.md"])
def test_an_added_figure_is_refused(page, figure):
    assert f"'{figure}'" in new_complaints(page, f"{read(page)}\nWe measured {figure}.\n")


@pytest.mark.parametrize(
    ("page", "heading", "added", "figure"),
    [
        ("README.md", "Findings", "It wins in 7 of them.", "7"),
        ("README.md", "Limits", "It adds 6.6% to the rate.", "6.6%"),
        ("README.md", "Limits", "```sh\nmake  # in 9 minutes\n```", "9 minutes"),
        ("docs/method.md", "Verdicts", "Ours is 6.6%.", "6.6%"),
        ("docs/method.md", "Intervals", "Ours is 2%.", "2%"),
        ("docs/choosing.md", "Search", "```console\n$ squintless design\n5.43\n```", "5.43"),
    ],
    ids=[
        "a count among results",
        "a quoted figure said again",
        "a comment on a command",
        "beside exempt figures",
        "exempt under another heading",
        "a block that no test runs",
    ],
)
def test_a_figure_cannot_hide(page, heading, added, figure):
    edited = read(page).replace(f"## {heading}\n", f"## {heading}\n\n{added}\n")
    assert f"'{figure}' under '{heading}'" in new_complaints(page, edited)
