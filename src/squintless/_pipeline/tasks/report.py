"""Write the report."""

import json

from squintless._io.atomic import write_text
from squintless._io.netcdf import read_dataset
from squintless._pipeline.job import Run
from squintless._report.page import Contents, render


def write(run: Run) -> None:
    """Write the HTML page and, where there are verdicts, their Markdown twin."""
    verdicts = [path for path in run.inputs if path.suffix == ".json"]
    contents = Contents(
        data={path.stem: read_dataset(path) for path in run.inputs if path.suffix == ".nc"},
        pictures={path.stem: path.read_bytes() for path in run.inputs if path.suffix == ".png"},
        claims=json.loads(verdicts[0].read_text(encoding="utf-8")) if verdicts else {},
        config=run.config.values(run.job.keys),
    )
    for output in run.outputs:
        write_text(output, render(contents, output.suffix))
