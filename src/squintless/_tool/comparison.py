"""The record that a comparison returns: what was measured, and its paired statistics."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from squintless._design.evaluate import Measures
from squintless._design.solve import Scheme
from squintless._io.record import Field, Record, field
from squintless._options.table import OPTIONS
from squintless._report.measures import RATE
from squintless._report.statistics import mean_interval
from squintless._selection.search import TIE
from squintless._tool.links import Links
from squintless._tool.plan import Plan
from squintless._tool.result import blank_values, input_record, measures_of
from squintless._tool.sweep import Sweep


class Measured:
    """Each measure's values, with the axes ``link scheme snr`` before its own.

    With ``users``, it reports on each user even if there is one.
    """

    def __init__(
        self,
        links: Links,
        plan: Plan,
        schemes: Mapping[str, Scheme],
        snr_db: Sequence[float],
        *,
        users: bool,
    ) -> None:
        self.links, self.plan, self.schemes, self.snr_db = links, plan, schemes, snr_db
        measures, sizes = measures_of(links, plan, users=users), (len(schemes), len(snr_db))
        self.measures = [m for m in measures if "compare" in m.kept_in or m.over_links]
        self.values = {m.name: blank_values(m, plan, *sizes) for m in self.measures}
        self.seconds = np.full((plan.drops, *sizes), np.nan)

    def enter(self, cell: tuple[int, ...], judged: Measures, seconds: float) -> None:
        """The measures of one design."""
        self.seconds[cell] = seconds
        for measure in self.measures:
            (self.values[measure.name][cell],) = measure.compute(judged)

    def _variables(self) -> Iterator[tuple[str, list[str], Any, str, str]]:
        """Each one's name, dimensions before the SNR, values, units and long name."""
        live = self.links.live
        for m in self.measures:
            values, dims = self.values[m.name], ["link", "scheme", *m.dims]
            if "compare" in m.kept_in:
                yield m.name, dims, np.moveaxis(values, 2, -1), m.units, m.long_name
            if over := m.over_links:
                yield over.name, ["scheme"], over.reduce(values[live]), m.units, over.long_name
        fair = self.plan.problem.objective.is_fair
        merits = self.values["objective_value" if fair else "spectral_efficiency"][live]
        paired, more = merits - merits[:, :1], "a higher objective" if fair else "more rate"
        low = high = np.full(paired.shape[1:], np.nan)
        if len(paired) > 1:
            _, low, high = mean_interval(paired)
        won = (paired > TIE * merits[:, :1]).mean(axis=0)
        yield (
            "difference",
            ["scheme"],
            paired.mean(axis=0),
            RATE,
            f"{'mean objective' if fair else 'mean'} less the first scheme's",
        )
        yield "difference_low", ["scheme"], low, RATE, "lower end of its paired 95% interval"
        yield "difference_high", ["scheme"], high, RATE, "upper end of its paired 95% interval"
        yield "share_won", ["scheme"], won, "1", f"share of links with {more} than the first scheme"

    def record(self, threads: int, *, swept: bool) -> Record:
        """``swept`` gives the SNR a dimension."""
        record = input_record(self.links, self.plan)
        variables, coordinates, attrs = record.variables, record.coordinates, record.attrs
        for name, dims, values, *about in self._variables():
            dims, values = ([*dims, "snr_db"], values) if swept else (dims, values[..., 0])
            variables[name] = field(dims, values, *about)
        seconds = np.nanmean(self.seconds, axis=(0, 2))
        variables["seconds"] = field(
            "scheme", seconds, "s", "mean time to select and design a link"
        )
        parts = [(name, s.search.name, s.method.name) for name, s in self.schemes.items()]
        for name, words in zip(
            ("scheme", "search", "method"), np.array(parts, object).T, strict=True
        ):
            coordinates[name] = field("scheme", words, "1", f"name of the {name}")
        # Without a band, no variable has the subcarriers.
        attrs.update(threads=threads, subcarriers=self.links.truth.shape[1])
        if swept:
            del attrs["snr_db"]
            coordinates["snr_db"] = field("snr_db", self.snr_db, "dB", "signal-to-noise ratio")
        return record


def stacked(records: Sequence[Record], sweep: Sweep) -> Record:
    """One comparison for each value, as one with a last dimension of the option's name.

    Where the values have different numbers of antennas, users or drops, the shorter are padded.
    """
    name, longest = sweep.name, max(records, key=lambda record: len(record.fields))
    variables = {}
    for key, like in longest.variables.items():
        if "scheme" not in like.dims and name != "users":
            variables[key] = like
        elif all(key in record for record in records):
            parts = [_with_dims(record.variables[key], like.dims) for record in records]
            variables[key] = Field((*like.dims, name), _padded(parts), like.attrs)
    coordinates = {
        key: max((r.coordinates[key] for r in records if key in r), key=lambda f: f.values.size)
        for key in longest.coordinates
    }
    searches = zip(*(record["search"] for record in records), strict=True)
    either = np.array([_either(each) for each in searches], object)
    coordinates["search"] = replace(coordinates["search"], values=either)
    coordinates[name] = field(
        name, sweep.values, OPTIONS[name].kind.units, OPTIONS[name].kind.label
    )
    attrs: dict[str, Any] = {"varied": name}
    for key in dict.fromkeys(key for record in records for key in record.attrs if key != name):
        each = [record.attrs[key] for record in records if key in record.attrs]
        if all(value == each[0] for value in each):
            attrs[key] = each[0]
        else:
            attrs[key] = _either(each) if isinstance(each[0], str) else each
    return Record(variables, coordinates, attrs)


def _either(texts: Sequence[str]) -> str:
    return " or ".join(dict.fromkeys(texts))


def _with_dims(array: Field, dims: tuple[str, ...]) -> NDArray[Any]:
    """With an axis of 1 for each that it lacks, as one user's does."""
    return np.expand_dims(array.values, [a for a, dim in enumerate(dims) if dim not in array.dims])


def _padded(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    shape = np.max([part.shape for part in parts], axis=0)
    whole = np.full((*shape, len(parts)), np.nan if parts[0].dtype.kind == "f" else -1)
    for place, part in enumerate(parts):
        whole[..., place][tuple(slice(size) for size in part.shape)] = part
    return whole
