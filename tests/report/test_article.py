"""The article says what the published results say."""

import re
import unicodedata

import pytest
from pypdf import PdfReader
from quoted.published import RESULTS, pulled, read_json


@pytest.fixture(scope="module")
def pages():
    if not pulled("article.pdf").exists():
        pytest.skip("the article is not pulled")
    return [page.extract_text() for page in PdfReader(RESULTS / "article.pdf").pages]


def letters(text):
    """Typesetting changes spaces, hyphens, signs and quotes."""
    return re.sub(r"[^\w%.]", "", unicodedata.normalize("NFKC", text))


def test_it_has_six_to_eight_pages_and_every_finding(pages):
    assert 6 <= len(pages) <= 8
    text = letters("".join(pages))
    for claim in read_json("claims.json").values():
        for finding in claim.get("findings", {"": claim["found"]}).values():
            assert letters(finding) in text


def test_it_has_the_papers_figures_and_no_doi_but_the_papers(pages):
    text = " ".join(pages)
    for number in ("5", "6", "7", "8c", "9", "10a", "10b"):
        assert f"Figure {number}:" in text
    assert re.findall(r"doi:\s*(10\.\d+)", text) == ["10.1109"]
