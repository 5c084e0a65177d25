"""The public functions: what the commands do, on arrays and xarray objects."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr
from numpy.typing import ArrayLike

from squintless._channel.scenes import SceneModel
from squintless._io.channels import channels_in, read_channels
from squintless._io.memory import memory_contents
from squintless._io.netcdf import read_dataset
from squintless._io.record import Record
from squintless._io.results import write_result
from squintless._tool.options import DesignMethod, Layout, Normalize, Options, SearchName
from squintless._tool.simulation import plan_simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def design(
    channel: ArrayLike | xr.DataArray | xr.Dataset | str | PathLike[str],
    *,
    select: int,
    group_size: int = 1,
    rf_chains: int | None = None,
    streams: int | None = None,
    targets: ArrayLike | None = None,
    tradeoff: float | None = None,
    snr_db: float = 0.0,
    normalize: Normalize = "link",
    carrier: float | str | None = None,
    bandwidth: float | str | None = None,
    variable: str | None = None,
    layout: Layout | None = None,
    axes: str | Sequence[str] | None = None,
    method: DesignMethod = "compensated",
    search: SearchName | None = None,
    model: str | PathLike[str] | None = None,
    min_target_gain_db: ArrayLike | None = None,
    phase_bits: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Select ``select`` transmit antennas and design a hybrid beamformer for each link.

    ``channel`` is an array, an xarray object or a file's path. Dimension names, ``layout``
    or ``axes`` say which axis is which. ``targets`` are in degrees from broadside, and
    ``carrier`` and ``bandwidth`` in hertz or as text such as ``"300 GHz"``. Every keyword
    is the option of ``squintless design`` with the same name.

    The result holds ``antenna(link, element)``, ``analog(link, element, rf_chain)``,
    ``baseband(link, subcarrier, rf_chain, stream)``, ``spectral_efficiency(link)`` and
    more, each with its units. A mistake in the input raises `SquintlessError`.
    """
    if isinstance(channel, str | PathLike):
        channels = read_channels(channel, variable=variable, layout=layout, axes=axes)
    else:
        contents = memory_contents(channel)
        channels = channels_in("the input", contents, variable=variable, layout=layout, axes=axes)
    options = Options(
        select=select,
        group_size=group_size,
        rf_chains=rf_chains,
        streams=streams,
        targets=targets,
        tradeoff=tradeoff,
        snr_db=snr_db,
        normalize=normalize,
        carrier=carrier,
        bandwidth=bandwidth,
        method=method,
        min_target_gain_db=min_target_gain_db,
        phase_bits=phase_bits,
        seed=seed,
        search=search,
        model=model,
        threads=threads,
        force=force,
    )
    # This loads the compiler, which the other functions should not wait for.
    from squintless._tool.run import design_links

    return design_links(channels, options, progress).to_xarray()


def simulate(
    *,
    antennas: int = 32,
    trials: int | None = None,
    seed: int = 0,
    paths: str | PathLike[str] | None = None,
    receive_antennas: int = SceneModel.receive_antennas,
    subcarriers: int = SceneModel.subcarriers,
    carrier: float | str | None = None,
    bandwidth: float | str | None = None,
    line_of_sight: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Make ``channel(link, subcarrier, rx, tx)`` with beam squint, ready for `design`.

    The links are ``trials`` random scenes (10 by default), or those of the CSV table
    ``paths``. The band is 30 GHz around 300 GHz unless given.
    """
    simulation = plan_simulation(
        antennas=antennas,
        receive_antennas=receive_antennas,
        subcarriers=subcarriers,
        carrier=carrier,
        bandwidth=bandwidth,
        trials=trials,
        seed=seed,
        line_of_sight=line_of_sight,
        paths=paths,
    )
    return simulation.record(progress).to_xarray()


def save(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result as .nc, .npz, .mat or .json, whole or not at all."""
    write_result(Record.from_xarray(dataset), Path(path))


def load(path: str | PathLike[str]) -> xr.Dataset:
    """Read a .nc file that squintless wrote, with its complex variables restored."""
    return read_dataset(Path(path))


def plot(result: xr.Dataset, link: int | None = None) -> "Figure":
    """Draw a link's antennas, beampattern and rate; by default the first link with a signal."""
    from squintless._report.design_plot import draw_design

    return draw_design(result, link)
