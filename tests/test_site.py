"""The site that `make docs` builds is whole, and needs no network. Sphinx checks its links."""

import re
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

from squintless._cli.main import main

ROOT = Path(__file__).parents[1]
SITE = ROOT / "build" / "docs"

pytestmark = pytest.mark.skipif(not SITE.exists(), reason="`make docs` has not run")


@cache
def parsed(name):
    soup = pytest.importorskip("bs4").BeautifulSoup
    return soup((SITE / name).read_text(encoding="utf-8"), "html.parser")


def test_all_that_a_page_loads_is_in_the_site():
    for page in SITE.glob("*.html"):
        for tag in parsed(page.name).select("[src], link[href]"):
            address = tag.get("src") or tag["href"]
            assert address == "#" or (SITE / address.partition("?")[0]).is_file(), page.name
    for sheet in SITE.rglob("*.css"):
        assert not re.search(r"""(url\(|@import )["']?(https?:)?//""", sheet.read_text("utf-8"))


def test_the_navigation_and_the_readme_lead_to_every_page():
    pages = {path.stem for path in (ROOT / "docs").glob("*.md")} - {"index"}
    front = parsed("index.html")
    for place in (".sidebar-tree", "#manual"):
        assert pages <= {Path(link["href"]).stem for link in front.select(f"{place} a")}


@pytest.mark.parametrize("module", ["", ".channel", ".beamforming", ".selection"])
def test_the_reference_has_every_public_name(module):
    public = import_module(f"squintless{module}")
    described = {tag["id"] for tag in parsed("api.html").select("dt[id]")}
    assert {f"{public.__name__}.{name}" for name in public.__all__} <= described


@pytest.mark.parametrize("name", main.commands)
def test_the_reference_has_every_option(name):
    section = parsed("commands.html").select_one(f"#squintless-{name}")
    described = {tag.text for tag in section.select(".sig-name")}
    options = {flag for each in main.commands[name].params for flag in each.opts if flag[0] == "-"}
    assert options <= described


def test_the_reference_lists_an_option_under_its_subject():
    option = parsed("commands.html").select_one("#cmdoption-squintless-design-targets")
    assert option.find_previous(class_="rubric").text == "Sensing"
