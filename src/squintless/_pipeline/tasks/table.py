"""Write the timing tables and the verdicts."""

import json

from squintless._io.atomic import write_text
from squintless._io.netcdf import read_dataset
from squintless._pipeline.job import Run
from squintless._report.claims import headline_metrics, judge_claims
from squintless._report.tables import claims_table, timing_table


def tabulate(run: Run) -> None:
    """Write a timing table as CSV and LaTeX."""
    table = timing_table(read_dataset(run.inputs[0]))
    for output, text in zip(run.outputs, (table.csv(), table.latex()), strict=True):
        write_text(output, text)


def judge(run: Run) -> None:
    """Write the verdicts, the headline numbers, and the verdicts' table as CSV and LaTeX."""
    claims = judge_claims({path.stem: read_dataset(path) for path in run.inputs})
    table = claims_table(claims, run.config.scale)
    documents = [json.dumps(value, indent=1) + "\n" for value in (claims, headline_metrics(claims))]
    for output, text in zip(run.outputs, (*documents, table.csv(), table.latex()), strict=True):
        write_text(output, text)
