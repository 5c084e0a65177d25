"""The README's times and downloads: from the published timings, or repeated from other pages."""

import re

from quoted.pages import read
from quoted.published import stored
from quoted.wording import provided, spelled


def quotations():
    yield from _published_timings()
    yield from _benchmark()
    yield from _set_up_and_rebuild()


def _stated(page, pattern):
    """The figure that a page has at the ``#`` of a regular expression, whatever is in bold."""
    text = read(page).replace("**", "")
    found = re.search(pattern.replace("#", r"(?<![\d.])(\d+(?:\.\d+)?)").replace(" ", r"\s+"), text)
    assert found, f"The README repeats a figure that {page} no longer gives as '{pattern}'."
    return float(found[1])


def _published_timings():
    table = stored("timing_vs_selected")
    medians = 1000 * table.seconds.sel(selected=8).median("repeat")
    search, cnn = medians.sel(selector=["search", "cnn"]).values
    yield (
        f"the exact search for 8 of {table.antennas} antennas takes about {search:.0f} ms on "
        f"{spelled(table.threads)} cores,"
    )
    yield provided(search < cnn, "which is less than one pass of the paper's CNN.")
    # The paper's own times end the row of Table II without grouping.
    ungrouped = r"\| 1 \| 12870 \|.*"
    search = _stated("docs/reproduction.md", ungrouped + r" # \| \d+ \|\n")
    cnn = _stated("docs/reproduction.md", ungrouped + r" # \|\n")
    yield f"the paper reports {search / 1000:.0f} s for it, and {cnn:.0f} ms for its CNN."


def _benchmark():
    page = "docs/performance.md"
    faster = _stated(page, "#x faster than batched NumPy")
    yield f"it is {faster:g}x faster than batched NumPy."
    rich = _stated(page, "too many for the bound, and take #x the time")
    yield f"On eight it takes about {spelled(rich)} times as long."
    links = _stated(page, r"`design` takes \S+ ms for # links")
    design = _stated(page, "`design` takes # ms for") / links
    max_rate = _stated(page, "`max-rate` takes # ms a link")
    yield f"`design` takes {design:.0f} ms a link, or {max_rate:.0f} ms with `max-rate`."


def _set_up_and_rebuild():
    quick = _stated("docs/performance.md", "empty kernel cache in # s")
    yield f"in about {quick / 60:.0f} minutes on two cores"
    paper = _stated("docs/workflow.md", "that run takes # minutes")
    yield f"The whole paper rebuilds in {paper:g} minutes on two cores."
    page = "docs/installing.md"
    rest = _stated(page, "Everything but torch is a download of # GB")
    cuda, cpu = (_stated(page, rf"\| `make TORCH={build}` .* # GB") for build in ("pypi", "cpu"))
    yield f"downloads {rest:g} GB, and on Linux {cuda:g} GB more"
    yield f"takes the {cpu:g} GB CPU build"
