"""From the keywords that the commands and the functions share to channels and options."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from squintless._errors import SquintlessError
from squintless._io.channels import Channels
from squintless._io.link_angles import stored_targets
from squintless._io.opening import Reading, channels_in, read_channels
from squintless._io.units import format_frequency
from squintless._options.budget import normalization
from squintless._options.given import Options
from squintless._options.targets import MAX_TARGETS, asks_for_file
from squintless._threads import available_threads
from squintless._tool.links import Links

ESTIMATE_OR_TRUTH = (
    "With --truth the input is an estimate, and with --estimation-error-db it is the truth. Leave "
    "one out; --assumed-error-db states the error of an estimate of your own."
)


class Request(NamedTuple):
    """Without ``--truth``, the input is its own truth."""

    channels: Channels
    truth: Channels
    options: Options

    def links(self) -> Links:
        """In the order that its number of users asks for."""
        given = self.channels.in_drops(users := self.options.users)
        truth = given if self.truth is self.channels else self.truth.in_drops(users)
        own = asks_for_file(self.options.targets)
        targets = stored_targets(given, MAX_TARGETS)[::users] if own else None
        return Links(given, truth, users, normalization(self.options), targets)


def reading(options: Options) -> Reading:
    """Those that say how a file is read."""
    return Reading(
        variable=options.variable,
        layout=options.given["layout"],  # The reader checks it, and takes it in any case.
        axes=options.axes,
        carrier_hz=options.carrier,
        bandwidth_hz=options.bandwidth,
        subcarriers=options.subcarriers,
        subcarrier_order=options.subcarrier_order,
        conjugate=options.conjugate,
        uplink=options.uplink,
    )


def read_request(source: Any, keywords: Mapping[str, Any]) -> Request:
    """``source``, and the keyword ``truth``, are each a path, an array or an xarray object."""
    options = Options(keywords)
    truth = channels = _channels(source, "the input", options)
    if options.truth is not None:
        if options.estimation_error_db is not None:
            raise SquintlessError(ESTIMATE_OR_TRUTH)
        truth = _channels(options.truth, "the truth", options)
        channels = _matched(channels, truth)
    return Request(channels, truth, options)


def _channels(source: Any, name: str, options: Options) -> Channels:
    asked, threads = reading(options), options.threads or available_threads()
    if isinstance(source, str | PathLike):
        return replace(read_channels(source, asked), threads=threads)
    from squintless._io.memory import memory_contents  # It loads xarray.

    return replace(channels_in(name, memory_contents(source), asked), threads=threads)


def _matched(estimate: Channels, truth: Channels) -> Channels:
    """Raise unless both have one shape and band. An estimate without a band gets the truth's."""
    both = estimate, truth
    shapes = [
        (*(n for a in each.link_axes if (n := each.stored.shape[a]) > 1), *each.shape[1:])
        for each in both
    ]
    if shapes[0] != shapes[1]:
        raise SquintlessError(
            f"{estimate.source} and --truth {truth.source} differ in shape: {shapes[0]} and "
            f"{shapes[1]}, as links, subcarriers, rx and tx. Give an estimate of the same links."
        )
    carriers = [each.band.carrier_hz for each in both]
    offsets = [each.band.offsets_hz(each.shape[1]) for each in both]
    for what, (first, second) in (("carriers", carriers), ("subcarriers' offsets", offsets)):
        if first is not None and second is not None and not np.allclose(first, second, 1e-6, 1):
            ends = " and ".join(format_frequency(np.abs(each).max()) for each in (first, second))
            raise SquintlessError(
                f"{estimate.source} and --truth {truth.source} differ in band: their {what} reach "
                f"{ends}. Give an estimate on the same subcarriers."
            )
    unstated = carriers[0] is None or offsets[0] is None
    return replace(estimate, band=truth.band) if unstated and offsets[1] is not None else estimate
