"""The finished ranges of a run, kept beside its output until that is written."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Annotated

import numpy as np

from squintless._arrays import Index
from squintless._errors import SquintlessError, warn
from squintless._io.atomic import PARTIAL_PREFIX
from squintless._io.digests import digest
from squintless._io.netcdf import read_dataset, write_netcdf
from squintless._io.record import Record
from squintless._io.text import counted, printable
from squintless._tool.parts import HASHES, as_part, differences, hashes_of, put_links, some_links
from squintless._tool.reads import Reads, changed_reads
from squintless._tool.run import Run

SAVE_SECONDS = 10
_NAME = re.compile(r"\d+-\d+\.[0-9a-f]{8}\.nc")
_LONGEST_STEM = 200


class KeptRanges:
    """Parts in the folder ``OUTPUT.parts``.

    ``warnings`` grows with those that the run gives, and ``say`` prints a line.
    """

    def __init__(self, output: Path, warnings: Sequence[str], say: Callable[[str], None]) -> None:
        stem = output.name
        while len(os.fsencode(stem)) > _LONGEST_STEM:
            stem = stem[:-1]
        self.folder = output.with_name(f"{stem}.parts")
        self._warnings, self._say = warnings, say
        self._unsaved: list[int] = []
        self._saved_at, self._kept, self._given_before = monotonic(), 0, 0

    def restore(self, run: Run, reads: Reads) -> Annotated[Index, "link"]:
        """Fill in what an earlier try at this run has finished. Returns the links that are left."""
        self._given_before, asked = len(self._warnings), run.result["link"]
        left, reasons, paths = np.ones(len(asked), bool), {}, self._paths()
        today = as_part(run, run.result, reads) if paths else run.result
        for path in paths:
            try:
                part = Record.from_xarray(read_dataset(path))
                reason = _objection(today, part)
            except (SquintlessError, KeyError, ValueError):
                reason = "it is damaged"
            if reason:
                reasons[path] = reason
                continue
            numbers = part["link"]
            if ("keep_going" in part.attrs) != run.options.keep_going:
                numbers = numbers[~part["failed"].reshape(len(numbers), -1).any(axis=1)]
            put_links(run.result, part, numbers := np.intersect1d(numbers, asked, True))
            left[np.searchsorted(asked, numbers)] = False
            reads |= hashes_of(part)["read"]
            warn(*part.attrs.get("warnings", "").splitlines())
        if reasons:
            first = next(iter(reasons.values()))
            self._say(f"Not reusing {counted(len(reasons), 'range')} in {self.folder}: {first}.")
        if kept := np.count_nonzero(~left):
            self._say(f"Resuming: {self.folder} has {kept:,} of {counted(len(asked), 'link')}.")
        self._kept, self._saved_at = int(kept), monotonic()
        return np.asarray(asked[left])

    def add(self, run: Run, reads: Reads, numbers: Sequence[int]) -> None:
        """These are finished."""
        self._unsaved += numbers
        if monotonic() - self._saved_at >= SAVE_SECONDS:
            self.save(run, reads)

    def save(self, run: Run, reads: Reads) -> None:
        """Write those that are not written yet."""
        if numbers := self._unsaved:
            part = as_part(run, some_links(run.result, np.array(numbers)), reads)
            # Runs with other options must not write over each other's ranges.
            name = f"{numbers[0]}-{numbers[-1]}.{digest([repr(part.attrs), numbers])[:8]}.nc"
            if given := self._warnings[self._given_before :]:
                part.attrs["warnings"] = "\n".join(given)
            write_netcdf(part, self.folder / name)
            self._unsaved, self._kept = [], self._kept + len(numbers)
        self._saved_at = monotonic()

    def rescue(self, run: Run, reads: Reads) -> None:
        """As a run ends early. Its own error matters more than one in saving."""
        with suppress(SquintlessError):
            self.save(run, reads)
        if self._kept:
            kept = counted(self._kept, "finished link")
            self._say(f"{self.folder} keeps {kept} for the next run.")

    def remove(self) -> None:
        """Once the output is written. A file that is not ours stays."""
        with suppress(OSError):
            for path in [*self._paths(), *self.folder.glob(f"{PARTIAL_PREFIX}*")]:
                path.unlink()
            self.folder.rmdir()

    def _paths(self) -> list[Path]:
        paths = [path for path in self.folder.glob("*.nc") if _NAME.fullmatch(path.name)]
        return sorted(paths, key=lambda path: int(path.name.partition("-")[0]))


def _objection(today: Record, part: Record) -> str | None:
    if HASHES not in part.attrs:
        return "it is not a range of links"
    if changed := changed_reads(hashes_of(part)["read"]):
        return f"{printable(changed[0], 200)} has changed"
    if hashes_of(part)["squintless"] != hashes_of(today)["squintless"]:
        return "another version of squintless made it"
    return next(differences(part, today), None)
