"""From the keywords that the commands and the functions share to channels and options."""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from typing import Any

from squintless._io.channels import Channels
from squintless._io.opening import Reading, channels_in, read_channels
from squintless._options import checks
from squintless._options.names import ArrayOptions, Options


def array_options(keywords: Mapping[str, Any]) -> ArrayOptions:
    """Those of ``keywords`` that describe the transmit array."""
    return ArrayOptions(**{option.name: keywords[option.name] for option in fields(ArrayOptions)})


def read_request(source: Any, keywords: Mapping[str, Any]) -> tuple[Channels, Options]:
    """``source`` is a path, an array or an xarray object."""
    carrier, bandwidth, count = (keywords[name] for name in ("carrier", "bandwidth", "subcarriers"))
    conjugate = keywords["conjugate"]
    asked = Reading(
        variable=keywords["variable"],
        layout=keywords["layout"],
        axes=keywords["axes"],
        carrier_hz=None if carrier is None else checks.hertz("--carrier", carrier),
        bandwidth_hz=None if bandwidth is None else checks.hertz("--bandwidth", bandwidth),
        subcarriers=None if count is None else checks.whole("--subcarriers", count),
        conjugate=None if conjugate is None else checks.flag("conjugate", conjugate),
        uplink=checks.flag("uplink", keywords["uplink"]),
    )
    if isinstance(source, str | PathLike):
        channels = read_channels(source, asked)
    else:
        from squintless._io.memory import memory_contents  # It loads xarray.

        channels = channels_in("the input", memory_contents(source), asked)
    given = {option.name: keywords[option.name] for option in fields(Options)}
    given["array"] = array_options(keywords)
    return channels.in_drops(checks.whole("--users", keywords["users"])), Options(**given)
