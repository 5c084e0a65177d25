"""Judge the paper's claims."""

import json

from squintless._io.atomic import write_text
from squintless._io.netcdf import read_dataset
from squintless._report.claims import headline_metrics, judge_claims
from squintless._report.tables import claims_table
from squintless._steps.job import Job


def run(job: Job) -> None:
    """Write the verdicts, the headline numbers, and the verdicts' table as CSV and LaTeX."""
    claims = judge_claims({path.stem: read_dataset(path) for path in job.inputs})
    table = claims_table(claims, job.config.scale)
    documents = [json.dumps(value, indent=1) + "\n" for value in (claims, headline_metrics(claims))]
    for output, text in zip(job.outputs, (*documents, table.csv(), table.latex()), strict=True):
        write_text(output, text)
