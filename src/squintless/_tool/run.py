"""What ``design`` and ``compare`` share: a result that batches of links fill in, on every core."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, groupby, islice
from typing import Annotated, Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from squintless._arrays import Index
from squintless._design.problem import Problem
from squintless._design.solve import Scheme
from squintless._errors import SquintlessError
from squintless._io.record import Record
from squintless._options.given import Options
from squintless._processes import spread_map
from squintless._tool.links import Drop, Links
from squintless._tool.notices import progress_bar
from squintless._tool.own_schemes import OwnMethod, OwnSearch

#: A search that takes longer than this can keep the threads busy on one link.
_LONG_SEARCH_SECONDS = 0.2
#: A batch holds about so many channel entries, and takes at most about so long.
_BATCH_ENTRIES, _BATCH_SECONDS = 1 << 18, 0.2
_LEAST_BATCHES, _MOST_IN_BATCH = 8, 64
#: To read and score a link.
_LEAST_SECONDS = 5e-4
#: With fewer links for each core, some cores would idle at the end for too much of the run.
_LINKS_A_CORE = 8


class Batch(NamedTuple):
    """Links that are worked on together."""

    #: Those that are asked for, with a signal or without.
    numbers: list[int]
    #: Those with a signal, for each of `Run.links`. Some may only keep the others company.
    drops: list[list[Drop]]


class Entry(NamedTuple):
    """Values for some links, each with a first axis over them."""

    numbers: list[int]
    values: Mapping[str, Any]
    #: In a comparison: the scheme's place, and those of the SNR and the varied options.
    scheme: tuple[int, ...] = ()
    point: tuple[int, ...] = ()


@dataclass(frozen=True)
class Run:
    """All is checked, and no link is designed yet."""

    #: Blank, for the links that are asked for.
    result: Record
    options: Options
    #: The input, once for each number of users.
    links: Sequence[Links]
    #: Each with a problem that it is run on.
    schemes: Sequence[tuple[Problem, Scheme]]
    #: Its entries end with any error that ends the run. Unless ``cores`` is 1, it can be pickled.
    work: Callable[[Batch], list[Entry | SquintlessError]]
    #: Batch ``i`` is links ``i * size`` and up, wherever a run starts.
    size: int
    cores: int
    #: Whether a link's last bits may depend on its batch, so that all of that is always designed.
    #: If not, the work is timed, and threads must not contend.
    is_batched: bool
    #: For one link.
    nominal_seconds: float
    library_threads: int = 1

    @property
    def total(self) -> int:
        """How many links, or drops, the whole input has."""
        return max(len(links.live) for links in self.links)

    @property
    def functions(self) -> list[Callable[..., Any]]:
        """The user's own."""
        parts = (part for _, scheme in self.schemes for part in scheme)
        return [part.own.function for part in parts if isinstance(part, OwnSearch | OwnMethod)]

    def fill(self, numbers: Annotated[Index, "link"], progress: bool) -> Iterator[list[int]]:
        """Put these links into the result. Yields those of each batch once they are in."""
        count, total = len(np.unique(numbers // self.size)), self.result.sizes["link"]
        outcomes = spread_map(
            self.work,
            self._batches(numbers),
            count,
            self.cores,
            overlap=self.is_batched,
            nominal_seconds=self.size * self.nominal_seconds,
        )
        with (
            threadpool_limits(self.library_threads),
            progress_bar(total, progress, total - len(numbers)) as bar,
            closing(outcomes),
        ):
            for entries, (_, asked) in zip(outcomes, self._groups(numbers), strict=True):
                for entry in entries:
                    if isinstance(entry, SquintlessError):
                        raise entry
                    self._enter(entry)
                bar.update(len(asked))
                yield asked

    def _groups(self, numbers: Index) -> Iterator[tuple[Sequence[int], list[int]]]:
        """The links to read for each batch, and those that are asked for."""
        for index, group in groupby(map(int, numbers), lambda number: number // self.size):
            asked = list(group)
            whole = range(index * self.size, (index + 1) * self.size)
            yield whole if self.is_batched else asked, asked

    def _batches(self, numbers: Index) -> Iterator[Batch]:
        readers = [
            links.drops(chain.from_iterable(read for read, _ in self._groups(numbers)))
            for links in self.links
        ]
        for read, asked in self._groups(numbers):
            yield Batch(asked, [list(filter(None, islice(each, len(read)))) for each in readers])

    def _enter(self, entry: Entry) -> None:
        """A value shorter than its variable, as at some points of a sweep, leaves padding."""
        rows = np.searchsorted(self.result.coordinates["link"].values, entry.numbers)
        for name, given in entry.values.items():
            if name in self.result.variables:
                array, values = self.result.variables[name].values, np.asarray(given)
                own = values.shape[1 : array.ndim - len(entry.scheme) - len(entry.point)]
                place: Any = rows, *entry.scheme, *map(slice, own), *entry.point
                array[place] = values.reshape(len(rows), *own)


def nominal_seconds(problem: Problem, scheme: Scheme) -> float:
    """For one link on one core, roughly."""
    seconds = sum(scheme.search.seconds(problem, scheme.method))
    if scheme.method.optimises:
        seconds += 0.05 if problem.soft_constraints else 0.005
    return max(seconds, _LEAST_SECONDS)


def batch_size(problem: Problem, scheme: Scheme, drops: int) -> int:
    """Sizes alone decide, so that cores change no answer. A user's function may take any time."""
    if scheme.is_own:
        return 1
    downlink = problem.downlink
    subcarriers, receive, antennas = downlink.channel.shape
    beams = downlink.users * (downlink.streams + len(downlink.station.targets))
    small = _BATCH_ENTRIES / (subcarriers * antennas * max(receive, beams))
    quick = _BATCH_SECONDS / nominal_seconds(problem, scheme)
    return max(1, int(min(small, quick, drops / _LEAST_BATCHES, _MOST_IN_BATCH)))


def threads_go_to_search(problem: Problem, scheme: Scheme, links: int, threads: int) -> bool:
    """Whether they serve one link at a time better than a link each."""
    is_long = sum(scheme.search.seconds(problem, scheme.method)) > _LONG_SEARCH_SECONDS
    return is_long and links < _LINKS_A_CORE * threads
