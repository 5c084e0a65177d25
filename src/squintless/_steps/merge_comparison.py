"""Join the ranges of links that a comparison was split into."""

import sys

from squintless._io.netcdf import write_netcdf
from squintless._steps.job import Job
from squintless._tool.merge import merge_parts, read_part
from squintless._tool.notices import shown_warnings


def run(job: Job) -> None:
    """Write the file that ``squintless compare`` would have written, and show its warnings."""
    with shown_warnings(sys.stdout):
        result = merge_parts(read_part(path) for path in job.inputs if path.suffix == ".nc")
    write_netcdf(result, job.outputs[0])
    for line in result.attrs.get("warnings", "").splitlines():
        print(f"Warning: {job.outputs[0].stem}: {line}", file=sys.stderr)
