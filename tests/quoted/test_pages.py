"""Every figure in the README and the manual is quoted from the results, or has another source.

A failure shows the text to use.
"""

import pytest
from quoted.checks import complaints, unquoted
from quoted.exemptions import EXEMPTIONS
from quoted.pages import GENERATED, WRITTEN, read


@pytest.mark.parametrize("page", [*WRITTEN, GENERATED])
def test_the_numbers_of_a_page(page):
    if found := list(complaints(page, read(page))):
        pytest.fail("\n".join([page, *found]), pytrace=False)


@pytest.mark.parametrize("exempt", EXEMPTIONS, ids=lambda exempt: f"{exempt.page}-{exempt.heading}")
def test_no_exemption_outlives_its_figures(exempt):
    used = {
        figure
        for heading, figure, _ in unquoted(exempt.page, read(exempt.page))
        if exempt.covers(exempt.page, heading, figure)
    }
    assert used
    assert used == (exempt.figures or used)
