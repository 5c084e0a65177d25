"""Write the report."""

import json

from squintless._io.atomic import write_text
from squintless._io.netcdf import read_dataset
from squintless._report.page import Contents, render
from squintless._steps.acceptance import acceptances
from squintless._steps.job import Job


def run(job: Job) -> None:
    """Write the HTML page, and its verdicts again as Markdown."""
    documents = {p.stem: json.loads(p.read_bytes()) for p in job.inputs if p.suffix == ".json"}
    claims = documents.pop("claims", {})
    contents = Contents(
        data={path.stem: read_dataset(path) for path in job.inputs if path.suffix == ".nc"},
        pictures={path.stem: path.read_bytes() for path in job.inputs if path.suffix == ".png"},
        claims=claims,
        config={"scale": job.config.scale, **job.configuration},
        accepted=acceptances(documents.values()),
        left_out=job.arguments["left_out"],
    )
    for output in job.outputs:
        write_text(output, render(contents, output.suffix))
