"""What the report is told of the results that were accepted."""

from collections.abc import Iterable, Mapping
from typing import Any


def acceptances(records: Iterable[Mapping[str, Any]]) -> list[str]:
    """The ways, "rehearsed" and "sampled", in which any of these jobs is only accepted.

    It names no job, so that two branches that each accepted some write the same report.
    """
    accepted = (record for record in records if "accepted" in record)
    return sorted({"rehearsed" if "rehearsal" in record else "sampled" for record in accepted})
