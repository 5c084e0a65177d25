"""A study on a user's channel file: its sizes replace the simulated ones."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Complex
from squintless._config.paper import ChannelFile
from squintless._config.schema import Config
from squintless._errors import SquintlessError
from squintless._io.channels import Channels, read_channels


def _open(source: ChannelFile) -> Channels:
    return read_channels(
        source.path, variable=source.variable, layout=source.layout, axes=source.axes
    )


def load_links(
    source: ChannelFile, links: Sequence[int]
) -> Annotated[Complex, "link subcarrier rx tx"]:
    """The given links, normalised as configured."""
    channels = _open(source)
    return np.concatenate([channels.load(link, link + 1, source.normalize) for link in links])


def fit_to_file(config: Config) -> tuple[dict[str, Any], list[int]]:
    """Config overrides that match the file, and its first ``trials`` links with a signal."""
    source = config.channel_file
    assert source is not None
    channels = _open(source)
    _, subcarriers, receive, antennas = channels.shape
    links = np.flatnonzero(np.isfinite(channels.gain_db))[: config.trials].tolist()
    if len(links) < 2:
        raise SquintlessError(
            f"{source.path} has {len(links)} links with a signal, and a study averages over at "
            "least 2. For a single link, use `squintless design`."
        )
    band = {"carrier_hz": source.carrier_hz, "bandwidth_hz": source.bandwidth_hz}
    for key, given in band.items():
        band[key] = getattr(channels, key) if given is None else given
        if band[key] is None:
            raise SquintlessError(f"{source.path} does not state its band. Set channel_file.{key}.")
    selected = [count for count in config.se_vs_selected.selected if count <= antennas]
    sized = {"antennas": antennas}
    return {
        "trials": len(links),
        "scene": {**band, "subcarriers": subcarriers, "receive_antennas": receive},
        "system": {**sized, "streams": min(config.system.streams, receive)},
        "se_vs_snr": {"antennas": [antennas]},
        "se_vs_selected": {**sized, "selected": selected or [config.system.selected]},
        "se_vs_rf_chains": sized,
        "se_vs_group_size": {"antennas": min(config.se_vs_group_size.antennas, antennas)},
        "sensitivity": {"selected": [config.system.selected]},
    }, links
