"""A user's channels, from any format and axis order, as ``(link, subcarrier, rx, tx)``."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Real
from squintless._errors import SquintlessError
from squintless._io.band import StatedBand
from squintless._io.delays import Delays, frequency_response
from squintless._io.layouts import DOMAINS, Axes
from squintless._io.stored import Box, Contents, Stored, join, reading

#: The most entries, ``subcarrier x rx x tx``, that one link may have.
MAX_LINK_ENTRIES = 1 << 24
_CHUNK_ENTRIES = 1 << 21
_ORDER = ("link", *DOMAINS, "rx", "tx", "complex")
#: No radio channel is this long.
_LONGEST_DELAY_S = 1e-2

Links = Annotated[Complex, "link subcarrier rx tx"]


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

    @property
    def stored_shape(self) -> tuple[int, int, int, int]:
        """``(link, subcarrier or path or tap, rx, tx)``."""
        roles = ("link", self.axes.domain, "rx", "tx")
        link, along, rx, tx = (math.prod(self._sizes(role)) for role in roles)
        return link, along, rx, tx

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """``(link, subcarrier, rx, tx)``."""
        link, along, rx, tx = self.stored_shape
        return link, along if self.offsets is None else len(self.offsets), rx, tx

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Ranges of links that are small enough to hold."""
        entries = max(math.prod(shape[1:]) for shape in (self.shape, self.stored_shape))
        links, step = self.shape[0], max(1, _CHUNK_ENTRIES // entries)
        return ((start, min(start + step, links)) for start in range(0, links, step))

    @cached_property
    def _survey(self) -> tuple[Annotated[Real, "link"], bool, float]:
        """Each link's gain, whether any value has an imaginary part, and the longest delay."""
        gains, imaginary, longest = [], False, 0.0
        for span in self.chunks():
            values, delays = self._coefficients(*span)
            imaginary = imaginary or bool(values.imag.any())
            longest = max(longest, np.abs(delays).max() if self.delays else 0.0)
            gains.append(_power_db(self._response(values, delays)))
        return np.concatenate(gains), imaginary, longest

    @property
    def gain_db(self) -> Annotated[Real, "link"]:
        """Each link's mean power per entry; minus infinity for one that is all zeros.

        This reads every link, so it also finds any NaN before work starts.
        """
        return self._survey[0]

    def warnings(self) -> Iterator[str]:
        """All that may have been misread. This reads every link."""
        gain_db, imaginary, longest = self._survey
        yield from self.doubts
        if not imaginary and np.isfinite(gain_db).any():
            yield (
                f"Every value of {self.stored} is real, which a radio channel rarely is. It may "
                "hold magnitudes or have lost its imaginary part in a cast; or that part is in "
                "another variable, or on an axis that --axes should name complex."
            )
        if self.delays and longest > _LONGEST_DELAY_S:
            yield f"The delays in {self.delays.stored} reach {longest:g} s. Store them in seconds."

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

    def load(self, start: int, stop: int, normalize: str = "link") -> Links:
        """These links at unit mean power per ``link``, per ``dataset``, or as stored (``none``)."""
        links = self._response(*self._coefficients(start, min(stop, self.shape[0])))
        if normalize != "none":
            _make_unit_power(links)
            if normalize != "link":
                kept_db = (self.gain_db - self.removed_gain_db(normalize))[start:stop]
                links *= (10 ** (kept_db / 20))[:, None, None, None]
        return links

    def _sizes(self, role: str) -> list[int]:
        return [n for n, r in zip(self.stored.shape, self.axes.roles, strict=True) if r == role]

    def _arranged(self, values: NDArray[Any]) -> NDArray[Any]:
        roles = self.axes.roles
        return values.transpose(sorted(range(len(roles)), key=lambda a: _ORDER.index(roles[a])))

    def _coefficients(self, start: int, stop: int) -> tuple[Links, Annotated[Real, "... path"]]:
        """These links as they are stored, and the delay of each path or tap."""
        roles, size = self.axes.roles, self.stored_shape[1:]
        links = np.empty((max(stop - start, 0), *size), np.complex128)
        delays, filled = [], 0
        for box in _boxes(start, stop, self._sizes("link")):
            spans = iter(box)
            where = tuple(next(spans) if role == "link" else slice(None) for role in roles)
            with reading(self.source), np.errstate(over="ignore", invalid="ignore"):
                values = self._arranged(self.stored.numbers(where))
                if "complex" in roles:
                    values = join(values[..., 0], values[..., 1])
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
        return values if self.offsets is None else frequency_response(values, delays, self.offsets)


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
