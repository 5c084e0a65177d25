"""The report: one self-contained HTML page, and its verdicts again as Markdown."""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr
import yaml

from squintless._report.claims import Claims
from squintless._report.errata import ERRATA
from squintless._report.sweep_table import sweep_table
from squintless._report.tables import all_parts, part_cells, timing_table
from squintless._report.verdicts import CLOSE, SMALLEST_EFFECT, VERDICTS, WIDEST_GAP

_TEMPLATES = {".html": "report.html.jinja", ".md": "reproduction.md.jinja"}
#: Imported by both templates, and named here so that it enters the recipe key.
_PROSE = "prose.jinja"
#: The paper's figures in its order, then the checks of what it says without one.
_OF_THE_PAPER = (
    "se_vs_snr",
    "se_vs_selected",
    "se_vs_rf_chains",
    "subarray_counts",
    "se_vs_group_size",
    "se_vs_tradeoff",
    "cnn_training",
    "cnn_training_few_scenes",
    "se_vs_test_snr",
    "se_vs_test_snr_few_scenes",
    "baseband_update",
    "array_gain",
    "block_memory",
    "complexity",
    "sensitivity",
)


@dataclass(frozen=True)
class Contents:
    """What a report shows. Data and PNG pictures go by their figure's name."""

    data: Mapping[str, xr.Dataset]
    pictures: Mapping[str, bytes]
    claims: Claims
    config: Mapping[str, Any]
    #: How any results were accepted after a change to the code: "sampled" or "rehearsed".
    accepted: Sequence[str] = ()
    #: What this study cannot have, and why.
    left_out: Mapping[str, str] = field(default_factory=dict)


def render(contents: Contents, suffix: str) -> str:
    """The report as ".html" or ".md". In HTML, all text from data or config is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=suffix == ".html",
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    tally = Counter(claim["verdict"] for claim in contents.claims.values())
    timings = {name: data for name, data in contents.data.items() if name not in contents.pictures}
    return environment.get_template(_TEMPLATES[suffix]).render(
        prose=environment.get_template(_PROSE).module,
        config=contents.config,
        config_text=yaml.safe_dump(dict(contents.config), sort_keys=False, default_flow_style=None),
        claims=contents.claims,
        accepted=contents.accepted,
        left_out=contents.left_out,
        tally={verdict: tally[verdict] for verdict in VERDICTS},
        cells=part_cells,
        parts=all_parts,
        sweep=sweep_table(contents.claims),
        limits={"close": CLOSE, "smallest": SMALLEST_EFFECT, "widest": WIDEST_GAP},
        figures=list(_figures(contents, [n for n in _OF_THE_PAPER if n in contents.pictures])),
        extensions=list(
            _figures(contents, [n for n in contents.pictures if n not in _OF_THE_PAPER])
        ),
        tables={name: timing_table(data) for name, data in timings.items()},
        errata=ERRATA,
        software=sorted({str(data.attrs["software"]) for data in contents.data.values()}),
    )


def _figures(contents: Contents, names: list[str]) -> Iterator[dict[str, str]]:
    for name in names:
        yield {
            "name": name,
            "caption": import_module(f"squintless._report.figures.{name}").CAPTION,
            "png": b64encode(contents.pictures[name]).decode(),
        }
