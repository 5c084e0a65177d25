"""Redraw figures, tables and the report from stored data, with no simulation."""

import sys
from dataclasses import replace
from pathlib import Path

from squintless._errors import SquintlessError
from squintless._pipeline.plan import is_drawing
from squintless._pipeline.study import Study, call, open_study, prepare


def redraw(study: Study, into: Path) -> int:
    """Draw everything into a folder, which may be the study's own. Returns the file count."""
    drawn: set[str] = set()
    for job in filter(is_drawing, study.jobs):
        inputs = tuple((into if path in drawn else study.folder) / path for path in job.inputs)
        call(job.task, replace(prepare(job, study.config, into), inputs=inputs))
        drawn.update(job.outputs)
    return len(drawn)


if __name__ == "__main__":
    try:
        chosen = open_study({"scale": sys.argv[1]})
        print(f"Redrew {redraw(chosen, chosen.folder)} files in {chosen.folder}.")
    except SquintlessError as error:
        sys.exit(f"Error: {error}")
