"""The links that failed under ``--keep-going``, in words."""

import re
from collections.abc import Iterator

import numpy as np

from squintless._io.record import Record
from squintless._io.text import counted, name_some

_MOST_REASONS = 5


def failure_count(result: Record) -> str:
    """A sentence if any link failed, and else nothing."""
    if "keep_going" not in result.attrs or "failed" not in result or not result["failed"].any():
        return ""
    failed = result["failed"].reshape(result.sizes["link"], -1).any(axis=1)
    links = counted(result.sizes["link"], "drop" if "users" in result.attrs else "link")
    return f"{failed.sum():,} of {links} failed{' for some scheme' if 'scheme' in result else ''}"


def failure_notes(result: Record) -> Iterator[str]:
    """How many failed, and the commonest reasons. Those that differ only in numbers are one."""
    if not (count := failure_count(result)):
        return
    yield f"{count}:"
    alike: dict[tuple[str, str], dict[int, str]] = {}
    for cell in map(tuple, np.argwhere(result["failed"])):
        if reason := str(result["failure"][cell]):
            scheme = f"{result['scheme'][cell[1]]} on " if "scheme" in result else ""
            links = alike.setdefault((scheme, re.sub(r"-?\d[\d.e+-]*", "", reason)), {})
            links.setdefault(int(result["link"][cell[0]]), reason)
    groups = sorted(alike.items(), key=lambda group: -len(group[1]))
    for (scheme, _), links in groups[:_MOST_REASONS]:
        first = f", as on link {min(links)}" if len(set(links.values())) > 1 else ""
        text = f"{scheme}{name_some('link', links)}{first}: {links[min(links)]}"
        yield text if scheme else text[0].upper() + text[1:]
    if len(groups) > _MOST_REASONS:
        yield f"The variable failure has the {len(groups) - _MOST_REASONS:,} other reasons."
