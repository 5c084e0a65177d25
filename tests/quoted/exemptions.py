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
    Exempt("docs/input.md", "Limits", "the readers' limits"),
    Exempt("docs/input.md", "Tables of paths", "examples of cells", {"1 s", "1.250"}),
    Exempt("docs/input.md", "Formats", "the version that pyproject.toml requires", {"2.10"}),
    Exempt("docs/geometry.md", "A table of ports", "an example's positions", {"0.5", "2.5"}),
    Exempt("docs/geometry.md", "Sidelobes and plots", "a lobe's dip", {"0.2"}),
    Exempt(
        "docs/design.md",
        "Warnings, errors and limits",
        "the tool's limits",
        {"10 minutes", "8 GiB", "1%"},
    ),
    Exempt("docs/sensing.md", "The bound beside an estimator", "the picture's width", {"420"}),
    Exempt("docs/sensing.md", "Ghosts", "the default ceiling", {"1%"}),
    Exempt("docs/choosing.md", "Search", "the automatic choice", {"20 s", "100 ms", "250 ms"}),
    Exempt(
        "docs/learning.md",
        "The paper's CNN",
        "the number of trainings, and `make` with each `cnn.loss`",
        {"twice", "100%", "6.8%", "7.8%"},
    ),
    Exempt("docs/learning.md", "The learned selector", "a timed training", {"2 minutes"}),
    Exempt(
        "docs/method.md",
        "Model",
        "config/config.yaml, and the atmosphere of the absorption table",
        {"0.5", "1%", "20%", "7.5", "288.15"},
    ),
    Exempt("docs/method.md", "Beamformer (Algorithm 1)", "`solver.tolerance`", {"0.1%"}),
    Exempt("docs/method.md", "The optimiser", "its thresholds", {"0.1%", "0.23%"}),
    Exempt("docs/method.md", "Delay lines", "the fit's threshold", {"80%"}),
    Exempt("docs/power.md", "A power model", "the sources of the example", {"tenfold"}),
    Exempt(
        "docs/method.md",
        "Verdicts",
        "the paper's values, and our rules for measuring and judging",
        {"1%", "2%", "half the", "a hundred times", "0.1 s"},
    ),
]
