"""The figures that look measured but are not from the published results, each with its source."""

from typing import NamedTuple


class Exempt(NamedTuple):
    page: str
    #: The nearest heading above the figures. None is the whole page.
    heading: str | None
    source: str
    #: As a failure shows them. None is every figure there, so keep that for pages of timed runs.
    figures: set[str] | None = None

    def covers(self, page, heading, figure):
        return (
            page == self.page
            and self.heading in (None, heading)
            and (self.figures is None or figure in self.figures)
        )


EXEMPTIONS = [
    Exempt("docs/performance.md", None, "`make bench`, and the search's own thresholds"),
    Exempt("docs/workflow.md", None, "timed runs of the workflow, and its checks' tolerances"),
    Exempt("docs/installing.md", None, "the pinned wheels' sizes and versions"),
    Exempt("docs/input.md", "Limits", "the readers' limits, and timed reads"),
    Exempt("docs/input.md", "Tables of paths", "examples of cells", {"1 s", "1.250"}),
    Exempt("docs/conventions.md", "Checks against the data", "`make bench ONLY=alarms`"),
    Exempt("docs/python.md", "Python", "an example of a range", {"2.5"}),
    Exempt("docs/geometry.md", None, "the default spacing, and a lobe's dip", {"0.5", "0.2"}),
    Exempt(
        "docs/design.md",
        None,
        "the tool's defaults and limits",
        {"0.5", "10 minutes", "20 s", "100 ms", "250 ms", "8 GiB", "32 MiB", "2 s"},
    ),
    Exempt(
        "docs/design.md",
        "Warnings, errors and limits",
        "timed runs of the commands beside them",
        {"1.3 GB", "3 s", "100 MiB", "10 s", "400 MiB"},
    ),
    Exempt("docs/comparing.md", None, "a timed run of the tutorial's study", {"52 s"}),
    Exempt(
        "docs/choosing.md",
        "The squint-aware search",
        "its thresholds",
        {"0.4%", "15%", "eight times"},
    ),
    Exempt("docs/base-station.md", "The optimiser", "the optimiser's thresholds", {"0.1%", "0.5%"}),
    Exempt(
        "docs/choosing.md",
        "Configuration",
        "config/extensions.yaml",
        {"0.25", "0.5", "0.75", "0.01", "0.05", "0.1", "0.2"},
    ),
    Exempt(
        "docs/learning.md",
        "Configuration",
        "config/learning.yaml",
        {"0.5", "0.01", "0.9", "0.003", "0.1"},
    ),
    Exempt("docs/learning.md", "The paper's CNN", "the number of trainings", {"twice"}),
    Exempt("docs/learning.md", "The learned selector", "a timed training", {"3 minutes"}),
    Exempt(
        "docs/method.md",
        "Model",
        "config/config.yaml, and the atmosphere of the absorption table",
        {"0.5", "1%", "20%", "7.5", "288.15"},
    ),
    Exempt("docs/method.md", "Beamformer (Algorithm 1)", "`solver.tolerance`", {"0.1%"}),
    Exempt("docs/method.md", "Intervals", "the range of a share", {"0%", "100%"}),
    Exempt(
        "docs/method.md",
        "Verdicts",
        "the paper's values, and our rules for measuring and judging",
        {"1%", "2%", "5%", "79%", "95%", "half the", "tenfold", "a hundred times", "0.1 s"},
    ),
]
