"""Typeset the article."""

import json

from squintless._io.atomic import atomic
from squintless._io.netcdf import read_dataset
from squintless._report.article import typeset
from squintless._report.page import Contents
from squintless._steps.job import Job


def run(job: Job) -> None:
    """From the verdicts, the data and the figures."""
    (claims,) = (path for path in job.inputs if path.suffix == ".json")
    contents = Contents(
        data={path.stem: read_dataset(path) for path in job.inputs if path.suffix == ".nc"},
        pictures={},
        claims=json.loads(claims.read_bytes()),
        config={"scale": job.config.scale, **job.configuration},
        left_out=job.arguments["left_out"],
    )
    document = typeset(contents, {path.stem: path for path in job.inputs if path.suffix == ".pdf"})
    with atomic(job.outputs[0]) as partial:
        partial.write_bytes(document)
