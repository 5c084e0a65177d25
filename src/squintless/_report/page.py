"""The report: one self-contained HTML page, and its verdicts again as Markdown."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr
import yaml

from squintless._report.claims import Claims
from squintless._report.errata import ERRATA
from squintless._report.headings import headings
from squintless._report.rate_claims import METHODS
from squintless._report.style import COLUMN_WIDTH_IN, RC
from squintless._report.sweep_table import sweep_table
from squintless._report.tables import (
    all_parts,
    by_kind,
    finding,
    other_verdicts,
    part_cells,
    share_of_readings,
    summary,
    timing_conditions,
    timing_table,
)
from squintless._report.verdicts import CLOSE, SMALLEST_EFFECT, WIDEST_GAP

_TEMPLATES = {".html": "report.html.jinja", ".md": "reproduction.md.jinja"}
#: Imported by both templates, and named here so that it enters the recipe key.
_PROSE = "prose.jinja"
LIMITS = {"close": CLOSE, "smallest": SMALLEST_EFFECT, "widest": WIDEST_GAP}
#: The figures that the Markdown page shows. `make publish` copies them beside it.
SHOWN: tuple[str, ...] = (
    "se_vs_snr",
    "sensitivity",
    "se_vs_selected",
    "se_vs_rf_chains",
    "se_vs_group_size",
)
SHOWN += ("se_vs_tradeoff", "cnn_training", "se_vs_test_snr")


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


def templates(*, escaped: bool) -> jinja2.Environment:
    """Those beside this file."""
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=escaped,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(contents: Contents, suffix: str) -> str:
    """The report as ".html" or ".md". In HTML, all text from data or config is escaped."""
    environment = templates(escaped=suffix == ".html")
    rate_claims, other_claims = by_kind(contents.claims)
    timings = {name: data for name, data in contents.data.items() if name not in contents.pictures}
    sections = headings([*contents.pictures, *timings])
    return environment.get_template(_TEMPLATES[suffix]).render(
        prose=environment.get_template(_PROSE).module,
        config=contents.config,
        config_text=yaml.safe_dump(dict(contents.config), sort_keys=False, default_flow_style=None),
        claims=contents.claims,
        accepted=contents.accepted,
        left_out=contents.left_out,
        summary=summary(contents.claims),
        rate_claims=rate_claims,
        other_claims=other_claims,
        share=share_of_readings,
        methods=METHODS,
        finding=finding,
        other_verdicts=other_verdicts,
        cells=part_cells,
        parts=all_parts,
        sweep=sweep_table(contents.claims),
        limits=LIMITS,
        sections=sections,
        headings={heading.name: heading for group in sections.values() for heading in group},
        figures={name: _figure(name, png) for name, png in contents.pictures.items()},
        tables={name: timing_table(data) for name, data in timings.items()},
        timing_conditions=list(dict.fromkeys(map(timing_conditions, timings.values()))),
        shown=[name for name in SHOWN if name in contents.pictures],
        errata=ERRATA,
        software=sorted({str(data.attrs["software"]) for data in contents.data.values()}),
    )


def caption_of(name: str) -> str:
    """That of the figure's module."""
    return str(import_module(f"squintless._report.figures.{name}").CAPTION)


def _figure(name: str, png: bytes) -> dict[str, Any]:
    pixels = int.from_bytes(png[16:20])  # A PNG's header has its width there.
    is_wide = pixels > 1.5 * COLUMN_WIDTH_IN * RC["savefig.dpi"]
    return {"caption": caption_of(name), "png": b64encode(png).decode(), "wide": is_wide}
