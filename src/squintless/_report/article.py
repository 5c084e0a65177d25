"""The article: the report's findings as a PDF, in the form of a replication report."""

import json
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from squintless._report.errata import ERRATA
from squintless._report.extension_findings import extension_findings
from squintless._report.headings import headings
from squintless._report.page import LIMITS, Contents, caption_of, templates
from squintless._report.tables import (
    other_claims_table,
    rate_claims_table,
    summary,
    timing_conditions,
    timing_table,
)

_TEMPLATE = Path(__file__).with_name("article.typ")


def typeset(contents: Contents, figures: Mapping[str, Path]) -> bytes:
    """``figures`` are PDF files. Only Typst's own fonts are used, so the bytes are repeatable."""
    import typst

    with TemporaryDirectory() as name:
        folder = Path(name)
        for file in (_TEMPLATE, *figures.values()):
            (folder / file.name).write_bytes(file.read_bytes())
        (folder / "contents.json").write_text(json.dumps(_values(contents, figures)))
        return bytes(typst.compile(folder / _TEMPLATE.name, ignore_system_fonts=True))


def _values(contents: Contents, figures: Mapping[str, Path]) -> dict[str, Any]:
    """All that the template says with a number of ours."""
    prose: Any = templates(escaped=False).get_template("prose.jinja").module
    config, claims, timing = contents.config, contents.claims, contents.data["timing_vs_group_size"]
    titles = {each.name: each.title for group in headings(figures).values() for each in group}
    return {
        "citation": prose.citation(),
        "summary": summary(claims),
        "caveat": prose.caveat(),
        "size": prose.size(config, contents.left_out),
        "assumptions": prose.assumptions(config),
        "methods": prose.methods(),
        "readings": prose.readings(config),
        "network": prose.network(config),
        "rule": prose.rule(LIMITS),
        "rate_claims": vars(rate_claims_table(claims)),
        "other_claims": vars(other_claims_table(claims)),
        "notes": {name: claim.get("note", "") for name, claim in claims.items()},
        "timing": vars(timing_table(timing)) | {"caption": timing_conditions(timing)},
        "extensions": list(extension_findings(contents.data)),
        "figures": {name: {"title": titles[name], "caption": caption_of(name)} for name in figures},
        "errata": ERRATA,
        "software": str(timing.attrs["software"]),
    }
