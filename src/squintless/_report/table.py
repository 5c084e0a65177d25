"""Text in rows, which becomes CSV or LaTeX."""

import csv
import io
from dataclasses import dataclass

_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


@dataclass(frozen=True)
class Table:
    """Text in rows. ``layout`` is LaTeX's column specification."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    layout: str

    def csv(self) -> str:
        """The header and rows as CSV."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([self.header, *self.rows])
        return text.getvalue()

    def latex(self) -> str:
        """A two-column-wide ``table*`` that needs no package."""
        header, *rows = (
            # Without the braces, the line break before would take that character as its own.
            ("{}" if row[0].startswith(("[", "*")) else "")
            + " & ".join(cell.translate(_LATEX) for cell in row)
            + r" \\"
            for row in (self.header, *self.rows)
        )
        caption = rf"\caption{{{self.caption.translate(_LATEX)}}}"
        body = [rf"\begin{{tabular}}{{{self.layout}}}", r"\hline", header, r"\hline", *rows]
        lines = [r"\begin{table*}", caption, r"\centering\scriptsize", *body]
        return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table*}", ""])
