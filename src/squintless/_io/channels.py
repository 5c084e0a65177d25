"""A user's channels, from any format and axis order, as ``(link, subcarrier, rx, tx)``."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Real
from squintless._errors import SquintlessError
from squintless._io.formats import list_contents
from squintless._io.layouts import Axes, resolve_axes
from squintless._io.stored import MAX_ARRAY_BYTES, Box, Contents, Stored, join, reading
from squintless._io.variables import BANDWIDTH_NAMES, CARRIER_NAMES, choose_channel, find_frequency

#: The most entries, ``subcarrier x rx x tx``, that one link may have.
MAX_LINK_ENTRIES = 1 << 24
_CHUNK_ENTRIES = 1 << 21
_ORDER = ("link", "subcarrier", "rx", "tx", "complex")

Links = Annotated[Complex, "link subcarrier rx tx"]


@dataclass(frozen=True)
class Channels:
    """Links that are read on demand, and how they were found."""

    source: str
    format: str
    stored: Stored
    axes: Axes
    carrier_hz: float | None
    bandwidth_hz: float | None

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """``(link, subcarrier, rx, tx)``."""
        link, subcarrier, rx, tx = (math.prod(self._sizes(role)) for role in _ORDER[:4])
        return link, subcarrier, rx, tx

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Ranges of links that are small enough to hold."""
        links, step = self.shape[0], max(1, _CHUNK_ENTRIES // math.prod(self.shape[1:]))
        return ((start, min(start + step, links)) for start in range(0, links, step))

    @cached_property
    def gain_db(self) -> Annotated[Real, "link"]:
        """Each link's mean power per entry; minus infinity for one that is all zeros.

        This reads every link, so it also finds any NaN before work starts.
        """
        return np.concatenate([_make_unit_power(self._read(*span)) for span in self.chunks()])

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
        links = self._read(start, min(stop, self.shape[0]))
        if normalize != "none":
            gain_db = _make_unit_power(links)
            if normalize != "link":
                kept_db = gain_db - self.removed_gain_db(normalize)[start:stop]
                links *= (10 ** (kept_db / 20))[:, None, None, None]
        return links

    def _sizes(self, role: str) -> list[int]:
        return [n for n, r in zip(self.stored.shape, self.axes.roles, strict=True) if r == role]

    def _read(self, start: int, stop: int) -> Links:
        roles = self.axes.roles
        order = sorted(range(len(roles)), key=lambda axis: _ORDER.index(roles[axis]))
        links = np.empty((max(stop - start, 0), *self.shape[1:]), np.complex128)
        filled = 0
        for box in _boxes(start, stop, self._sizes("link")):
            spans = iter(box)
            where = tuple(next(spans) if role == "link" else slice(None) for role in roles)
            with reading(self.source), np.errstate(over="ignore", invalid="ignore"):
                values = self.stored.numbers(where).transpose(order)
                if "complex" in roles:
                    values = join(values[..., 0], values[..., 1])
                values = values.reshape(-1, *self.shape[1:])
                links[filled : filled + len(values)] = values
            filled += len(values)
        if not np.isfinite(links).all():
            link, subcarrier, rx, tx = np.argwhere(~np.isfinite(links))[0]
            raise SquintlessError(
                f"{self.stored} in {self.source} has NaN, infinity or a missing value, first at "
                f"link {start + link}, subcarrier {subcarrier}, rx {rx}, tx {tx} (counting from "
                "0). Remove that link, or set it to zeros to skip it."
            )
        return links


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


def _make_unit_power(links: Links) -> Annotated[Real, "link"]:
    """Scale each link in place and return the power it had, in dB, squaring nothing tiny."""
    parts = links.view(np.float64).reshape(len(links), 2 * math.prod(links.shape[1:]))
    peak = np.maximum(parts.max(axis=1), -parts.min(axis=1))
    parts /= np.where(peak > 0, peak, 1)[:, None]
    amplitude = np.sqrt(2 * np.einsum("le,le->l", parts, parts) / parts.shape[1])
    parts /= np.where(peak > 0, amplitude, 1)[:, None]
    with np.errstate(divide="ignore"):
        return np.asarray(20 * (np.log10(peak) + np.log10(amplitude)))


def channels_in(
    source: str,
    contents: Contents,
    *,
    variable: str | None = None,
    layout: str | None = None,
    axes: str | Sequence[str] | None = None,
) -> Channels:
    """Pick the channel out of ``contents``, check its sizes and name its axes."""
    with reading(source):
        stored = choose_channel(source, contents, variable)
        label = f"{stored} in {source}"
        if min(stored.shape, default=0) < 1:
            raise SquintlessError(f"{label} has an impossible size. Export the channel again.")
        if stored.nbytes > MAX_ARRAY_BYTES:
            raise SquintlessError(
                f"{label} declares {stored.nbytes >> 30:,} GiB, over the size limit of "
                f"{MAX_ARRAY_BYTES >> 30} GiB. If it is not damaged, split it into files of "
                "fewer links."
            )
        carrier_hz = find_frequency(contents, stored, CARRIER_NAMES)
        bandwidth_hz = find_frequency(contents, stored, BANDWIDTH_NAMES)
    named = resolve_axes(
        label,
        stored.shape,
        stored.dims,
        layout=layout,
        axes=axes,
        is_complex=stored.is_complex,
        matlab=contents.matlab,
    )
    channels = Channels(source, contents.format, stored, named, carrier_hz, bandwidth_hz)
    if math.prod(channels.shape[1:]) > MAX_LINK_ENTRIES:
        raise SquintlessError(
            f"Each link of {label} has {math.prod(channels.shape[1:]):,} entries, over the size "
            f"limit of {MAX_LINK_ENTRIES:,}. Check the axes, or keep fewer subcarriers."
        )
    return channels


def read_channels(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    layout: str | None = None,
    axes: str | Sequence[str] | None = None,
) -> Channels:
    """Open a .npy, .npz, .mat, HDF5 or netCDF file of channels."""
    contents = list_contents(Path(path), variable)
    return channels_in(str(path), contents, variable=variable, layout=layout, axes=axes)
