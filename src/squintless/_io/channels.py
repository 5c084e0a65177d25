"""A user's channels, from any format and axis order, as ``(link, subcarrier, rx, tx)``."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits
from xxhash import xxh3_128, xxh3_128_digest

from squintless._arrays import Complex, Index, Real
from squintless._errors import SquintlessError
from squintless._io.band import StatedBand
from squintless._io.delays import LONGEST_DELAY_S, Delays, frequency_response
from squintless._io.layouts import DOMAINS, Axes
from squintless._io.plausibility import (
    Link,
    halves_are_swapped,
    looks_like_paths,
    looks_like_subcarriers,
    looks_like_taps,
    rubbish_subcarriers,
)
from squintless._io.stored import Box, Contents, Stored, join_last_axis, reading
from squintless._io.text import name_some
from squintless._threads import ordered_map

#: The most entries, ``subcarrier x rx x tx``, that one link may have.
MAX_LINK_ENTRIES = 1 << 24
#: Chunks of an array in memory are so many times smaller, and so stay in the processor's cache.
_CHUNK_ENTRIES, _SMALLER_IF_LOADED = 1 << 21, 4
_MOST_READERS = 4
_ORDER = ("link", *DOMAINS, "rx", "tx", "complex")
_UPLINK = "If this is an uplink, in which the station receives, add --uplink."

Links = Annotated[Complex, "link subcarrier rx tx"]
#: The sample that is checked has at most so many links, and beyond the first, so many entries.
_SAMPLE_LINKS, _SAMPLE_ENTRIES = 24, 1 << 18


class _Survey(NamedTuple):
    gain_db: Annotated[Real, "link"]
    has_imaginary_part: bool
    longest_delay: float
    #: Some links with a signal, from all over the file, as stored and as subcarriers.
    stored_sample: list[Link]
    sample: list[Link]
    digest: str


class _Chunk(NamedTuple):
    start: int
    #: As stored, and as subcarriers.
    values: Links
    links: Links
    gain_db: Annotated[Real, "link"]
    is_complex: Any
    delay: float
    #: Each link's, so that the size of a chunk does not count.
    hashes: bytes


@dataclass(frozen=True)
class Channels:
    """Links that are read on demand, and how they were found."""

    source: str
    contents: Contents
    stored: Stored
    axes: Axes
    band: StatedBand
    #: For paths or taps: each subcarrier's offset from the carrier, in Hz or in bandwidths.
    offsets: Annotated[Real, "subcarrier"] | None = None
    delays: Delays | None = None
    #: What may have been misread, as far as the headers show.
    doubts: tuple[str, ...] = ()
    #: Whether the file holds ``h`` with ``y = h^H x``.
    conjugate: bool = False
    #: Whether the paths' coefficients leave out the phase of their delay at the carrier.
    passband: bool = False
    #: The axes along which drops are formed. They vary fastest among the links'.
    drop_axes: tuple[int, ...] = ()
    #: For the first pass over all links.
    threads: int = 1

    @property
    def link_axes(self) -> list[int]:
        """The stored axes that count links, the slowest first."""
        axes = [axis for axis, role in enumerate(self.axes.roles) if role == "link"]
        return sorted(axes, key=self.drop_axes.__contains__)

    def source_index(self) -> dict[int, Annotated[Index, "link"]]:
        """Each link's place along each of those axes, which are listed in the file's order."""
        places = np.indices(self._link_sizes).reshape(-1, self.shape[0])
        return dict(sorted(zip(self.link_axes, places, strict=True)))

    def in_drops(self, users: int) -> Self:
        """With the links so ordered that each ``users`` in a row share all but the users' axis."""
        names, sizes, axes = self.axes.names, self.stored.shape, self.axes.user_axes
        long = [axis for axis in self.link_axes if sizes[axis] > 1]
        if users == 1 or not long:
            return self
        if not axes or [names[axis] for axis in long] == ["batch"]:
            axes = tuple(long[-1:])
            if len(long) > 1:
                doubt = (
                    f"Several axes of {self.stored} count links, and --users takes its users along "
                    "the last. If they lie along another, name that one user in --axes."
                )
                return replace(self, doubts=(*self.doubts, doubt))
        count = math.prod(sizes[axis] for axis in axes)
        if axes == (0,) and self.stored.cells_together > 1:
            count = self.stored.cells_together
        if count % users and count < self.shape[0]:
            raise SquintlessError(
                f"--users {users} does not divide the {count} along the axis "
                f"{' and '.join(names[axis] for axis in axes)} of {self.stored}, and a drop's "
                "users must share their station and instant. Change --users, or name the users' "
                "axis user in --axes."
            )
        return replace(self, drop_axes=axes)

    @property
    def uplink_hint(self) -> str:
        """A sentence if its users have more antennas than its station, and else nothing."""
        receive, transmit = self.shape[2:]
        sizes = f"The station is read with {transmit} antennas, and a user with {receive}."
        cure = "If this is no uplink, leave --uplink out." if self.axes.uplink else _UPLINK
        return f"{sizes} {cure}" if receive > transmit else ""

    @property
    def stored_shape(self) -> tuple[int, int, int, int]:
        """``(link, subcarrier or path or tap, rx, tx)``."""
        roles = ("link", self.axes.domain, "rx", "tx")
        pairs = list(zip(self.stored.shape, self.axes.roles, strict=True))
        link, along, rx, tx = (math.prod(n for n, r in pairs if r == role) for role in roles)
        return link, along, rx, tx

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """``(link, subcarrier, rx, tx)``."""
        link, along, rx, tx = self.stored_shape
        return link, along if self.offsets is None else len(self.offsets), rx, tx

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Ranges of links that are small enough to hold."""
        entries = max(math.prod(shape[1:]) for shape in (self.shape, self.stored_shape))
        entries *= _SMALLER_IF_LOADED if self.stored.is_loaded else 1
        links, step = self.shape[0], max(1, _CHUNK_ENTRIES // entries)
        return ((start, min(start + step, links)) for start in range(0, links, step))

    @cached_property
    def _survey(self) -> _Survey:
        gains, imaginary, longest, picked = [], False, 0.0, dict[int, tuple[Link, Link]]()
        wanted = np.clip(_SAMPLE_ENTRIES // math.prod(self.shape[1:]), 1, _SAMPLE_LINKS)
        hashed = xxh3_128()

        def read(span: tuple[int, int]) -> _Chunk:
            values, delays = self.coefficients(*span)
            stored = [values, np.ascontiguousarray(delays)] if self.delays else [values]
            hashes = b"".join(map(xxh3_128_digest, chain(*zip(*stored, strict=True))))
            is_complex, links = imaginary or values.imag.any(), self._response(values, delays)
            delay = np.abs(delays).max() if self.delays else 0.0
            return _Chunk(span[0], values, links, _power_db(links), is_complex, delay, hashes)

        first, *others = self.chunks()  # The first alone, as it may load the whole file.
        rest = ordered_map(read, others, min(self.threads, _MOST_READERS), ahead=1)
        with threadpool_limits(1):  # The last bit of a long sum depends on the library's threads.
            for chunk in chain(map(read, [first]), rest):
                imaginary, longest = imaginary or bool(chunk.is_complex), max(longest, chunk.delay)
                gains.append(chunk.gain_db)
                hashed.update(chunk.hashes)
                live = np.flatnonzero(np.isfinite(chunk.gain_db))
                shares = (chunk.start + live) * wanted // self.shape[0]
                parts, firsts = np.unique(shares, return_index=True)
                for part, row in zip(parts.tolist(), live[firsts], strict=True):
                    if part not in picked:
                        link, is_same = _scaled(chunk.links[row]), chunk.links is chunk.values
                        picked[part] = link if is_same else _scaled(chunk.values[row]), link
        stored, sample = ([pair[place] for pair in picked.values()] for place in range(2))
        gain_db = np.concatenate(gains)
        return _Survey(gain_db, imaginary, longest, stored, sample, hashed.hexdigest())

    @property
    def digest(self) -> str:
        """A hash of the stored values, which is the same on every machine. It reads every link."""
        return self._survey.digest

    @property
    def gain_db(self) -> Annotated[Real, "link"]:
        """Each link's mean power per entry; minus infinity for one that is all zeros.

        This reads every link, so it also finds any NaN before work starts.
        """
        return self._survey.gain_db

    def warnings(self) -> Iterator[str]:
        """All that may have been misread. This reads every link."""
        gain_db, imaginary, longest, sample, *_ = self._survey
        yield from self.doubts
        if not imaginary and np.isfinite(gain_db).any():
            yield (
                f"Every value of {self.stored} is real, which a radio channel rarely is. It may "
                "hold magnitudes or have lost its imaginary part in a cast; or that part is in "
                "another variable, or on an axis that --axes should name complex."
            )
        if self.delays and longest > LONGEST_DELAY_S:
            yield f"The delays in {self.delays.stored} reach {longest:g} s. Store them in seconds."
        if self.axes.domain == "tap" and looks_like_subcarriers(sample):
            yield (
                f"{self.stored} is read as taps, and its power is spread as that of subcarriers "
                "is. If it holds those, leave --subcarriers out."
            )
        if self.axes.domain == "subcarrier":
            yield from self._doubts_of_the_spectrum(sample)

    def _doubts_of_the_spectrum(self, sample: list[Link]) -> Iterator[str]:
        if len(rubbish := rubbish_subcarriers(sample)):
            yield (
                f"{self.stored} is far stronger on {name_some('subcarrier', rubbish)} than on the "
                "rest. If those are guards or nulls that hold no channel, set them to zero."
            )
        elif looks_like_taps(sample) or looks_like_paths(sample):
            taps = (
                "give" if self.axes.layout == "sionna" else "name the axis tap in --axes and give"
            )
            yield (
                f"{self.stored} is read as subcarriers, and looks like the delay domain. If it "
                f"holds taps, {taps} --subcarriers M. If it holds paths, also save their delays "
                "beside it as tau, or export the frequency response."
            )
            return
        band = self.band
        if band.bandwidth_hz and band.listed is None and band.order != "centred":
            rising = (
                [np.fft.fftshift(link, 0) for link in sample] if band.order == "fft" else sample
            )
            if halves_are_swapped(rising):
                kind, cure = ("rising", "centred") if band.order == "fft" else ("FFT", "fft")
                yield (
                    f"{self.stored} jumps in the middle of the band as it is read, and its ends "
                    f"join up. If its subcarriers are in {kind} order, give --subcarrier-order "
                    f"{cure}."
                )

    @property
    def sample(self) -> list[Link]:
        """Some links that have a signal, at any scale. This reads every link."""
        return self._survey.sample

    def removed_gain_db(self, normalize: str) -> Annotated[Real, "link"]:
        """The gain that ``normalize`` takes from each link. Silent links count in no mean."""
        live = np.isfinite(self.gain_db)
        if normalize == "link":
            return np.where(live, self.gain_db, 0.0)
        if normalize not in ("dataset", "none"):
            raise SquintlessError(f"Unknown normalize '{normalize}'. Use link, dataset or none.")
        if normalize == "none" or not live.any():
            return np.zeros(len(live))
        peak = self.gain_db.max()
        mean = np.mean(10 ** ((self.gain_db[live] - peak) / 10))
        return np.full(len(live), peak + 10 * np.log10(mean))

    @property
    def has_delay_per_antenna(self) -> bool:
        """Whether its paths' delays differ across the arrays, which is what makes beams squint."""
        delays = self.coefficients(*next(self.chunks()))[1]
        return bool(np.ptp(delays, axis=(2, 3)).any())

    def load(self, start: int, stop: int, normalize: str = "link", *, squint: bool = True) -> Links:
        """These links at unit mean power per ``link``, per ``dataset``, or as stored (``none``).

        Without ``squint``, a path keeps its phases at the carrier and has its mean delay.
        """
        values, delays = self.coefficients(start, min(stop, self.shape[0]))
        if not squint:
            present = values != 0
            mean = (delays * present).sum(axis=(2, 3)) / np.maximum(present.sum(axis=(2, 3)), 1)
            carrier_hz = (self.band.carrier_hz or 0.0) if self.passband else 0.0
            values *= np.exp(-2j * np.pi * carrier_hz * (delays - mean[..., None, None]))
            delays = mean[..., None, None]
        links = self._response(values, delays)
        if normalize != "none":
            _make_unit_power(links)
            if normalize != "link":
                kept_db = (self.gain_db - self.removed_gain_db(normalize))[start:stop]
                links *= (10 ** (kept_db / 20))[:, None, None, None]
        return links

    @property
    def _link_sizes(self) -> list[int]:
        return [self.stored.shape[axis] for axis in self.link_axes]

    def _arranged(self, values: NDArray[Any]) -> NDArray[Any]:
        ranks = [
            (_ORDER.index(role), a in self.drop_axes) for a, role in enumerate(self.axes.roles)
        ]
        return values.transpose(sorted(range(len(ranks)), key=ranks.__getitem__))

    def coefficients(self, start: int, stop: int) -> tuple[Links, Annotated[Real, "... path"]]:
        """These links as they are stored, and the delay of each path or tap."""
        roles, size = self.axes.roles, self.stored_shape[1:]
        links = np.empty((max(stop - start, 0), *size), np.complex128)
        delays, filled = [], 0
        for box in _boxes(start, stop, self._link_sizes):
            spans = dict(zip(self.link_axes, box, strict=True))
            where = tuple(spans.get(axis, slice(None)) for axis in range(len(roles)))
            with reading(self.source), np.errstate(over="ignore", invalid="ignore"):
                values = self._arranged(self.stored.numbers(where))
                if "complex" in roles:
                    values = join_last_axis(values)
                counts, values = values.shape[: len(box)], values.reshape(-1, *size)
                links[filled : filled + len(values)] = values
                if self.delays:
                    seconds = self._arranged(self.delays.seconds(where))
                    seconds = np.broadcast_to(seconds, (*counts, *seconds.shape[len(box) :]))
                    paired = seconds.size > len(values) * size[0]
                    delays.append(seconds.reshape(-1, *(size if paired else (size[0], 1, 1))))
            filled += len(values)
        lags = np.concatenate(delays) if delays else np.arange(size[0]).reshape(1, -1, 1, 1)
        if self.delays:
            links[np.broadcast_to(np.isnan(lags), links.shape)] = 0
            links[np.broadcast_to(np.isinf(lags), links.shape)] = np.nan
        if not np.isfinite(_parts(links)).all():
            link, along, rx, tx = np.argwhere(~np.isfinite(links))[0]
            raise SquintlessError(
                f"{self.stored} in {self.source} has NaN, infinity or a missing value, first at "
                f"link {start + link}, {self.axes.domain} {along}, rx {rx}, tx {tx} (counting "
                "from 0). Remove that link, or set it to zeros to skip it."
            )
        return links, np.nan_to_num(lags)

    def _response(self, values: Links, delays: Real) -> Links:
        if self.offsets is not None:
            carrier_hz = (self.band.carrier_hz or 0.0) if self.passband else 0.0
            values = frequency_response(values, delays, self.offsets + carrier_hz)
        return np.conjugate(values, out=values) if self.conjugate else values


def _boxes(start: int, stop: int, sizes: Sequence[int]) -> Iterator[Box]:
    """Cover a range of a row-major array with a few rectangular slices, in order."""
    if not sizes and start < stop:
        yield ()
    inner = math.prod(sizes[1:])
    while sizes and start < stop:
        row, offset = divmod(start, inner)
        if offset == 0 and stop - start >= inner:
            end = stop // inner * inner
            yield (slice(row, end // inner), *[slice(None)] * (len(sizes) - 1))
        else:
            end = min(stop, (row + 1) * inner)
            for rest in _boxes(offset, end - row * inner, sizes[1:]):
                yield (slice(row, row + 1), *rest)
        start = end


def _scaled(link: Link) -> Link:
    """A copy whose powers neither overflow nor vanish."""
    parts = link.view(np.float64)
    return np.asarray(parts / max(parts.max(), -parts.min())).view(np.complex128)


def _parts(links: Links) -> Annotated[Real, "link value"]:
    return links.view(np.float64).reshape(len(links), 2 * math.prod(links.shape[1:]))


def _amplitudes(links: Links) -> tuple[Annotated[Real, "link"], Annotated[Real, "link"]]:
    """Each link's root mean square, as two factors.

    A link whose values are too tiny or too huge to square is divided in place by the first.
    """
    parts, peak = _parts(links), np.ones(len(links))
    with np.errstate(over="ignore", under="ignore"):
        power = np.vecdot(parts, parts)
        for link in np.flatnonzero(~((power > 1e-200) & (power < 1e200))):
            peak[link] = np.abs(parts[link]).max() or 1
            parts[link] /= peak[link]
            power[link] = parts[link] @ parts[link]
    return peak, np.sqrt(2 * power / parts.shape[1])


def _power_db(links: Links) -> Annotated[Real, "link"]:
    """Each link's mean power. This may scale them."""
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(_amplitudes(links)).sum(axis=0))


def _make_unit_power(links: Links) -> None:
    """Scale each link in place."""
    amplitude = _amplitudes(links)[1]
    _parts(links)[:] *= 1 / np.where(amplitude > 0, amplitude, 1)[:, None]
