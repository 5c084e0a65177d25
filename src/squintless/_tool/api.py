"""The public functions: what the commands do, on arrays and xarray objects."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr
from numpy.typing import ArrayLike

from squintless._channel.scenes import SceneModel
from squintless._io.memory import memory_contents
from squintless._io.netcdf import read_dataset
from squintless._io.opening import channels_in, read_channels
from squintless._io.record import Record
from squintless._io.results import write_result
from squintless._tool import checks
from squintless._tool.options import (
    AntennaOrder,
    ArrayOptions,
    DesignMethod,
    Layout,
    Normalize,
    Options,
    SearchName,
)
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
    subcarriers: int | None = None,
    array: str | Sequence[int] | None = None,
    antenna_order: AntennaOrder | None = None,
    spacing: float | None = None,
    positions: str | PathLike[str] | None = None,
    polarizations: int | None = None,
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
    or ``axes`` say which axis is which. Each of ``targets`` is an azimuth in degrees from
    broadside, or a tuple of azimuth, elevation and perhaps range in metres.
    ``carrier`` and ``bandwidth`` are in hertz, or text such as ``"300 GHz"``. Every
    keyword is the option of ``squintless design`` with the same name.

    The result holds ``antenna(link, element)``, ``analog(link, element, rf_chain)``,
    ``baseband(link, subcarrier, rf_chain, stream)``, ``spectral_efficiency(link)`` and
    more, each with its units. A mistake in the input raises `SquintlessError`.
    """
    asked = checks.reading(
        variable=variable,
        layout=layout,
        axes=axes,
        carrier=carrier,
        bandwidth=bandwidth,
        subcarriers=subcarriers,
    )
    if isinstance(channel, str | PathLike):
        channels = read_channels(channel, asked)
    else:
        channels = channels_in("the input", memory_contents(channel), asked)
    options = Options(
        select=select,
        group_size=group_size,
        rf_chains=rf_chains,
        streams=streams,
        targets=targets,
        tradeoff=tradeoff,
        snr_db=snr_db,
        normalize=normalize,
        array=ArrayOptions(
            array=array,
            antenna_order=antenna_order,
            spacing=spacing,
            positions=positions,
            polarizations=polarizations,
        ),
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
    antennas: int | None = None,
    array: str | Sequence[int] | None = None,
    antenna_order: AntennaOrder | None = None,
    spacing: float | None = None,
    positions: str | PathLike[str] | None = None,
    polarizations: int | None = None,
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

    The links are ``trials`` random scenes (10 by default), or those of the table ``paths``.
    Unless given, the band is 30 GHz around 300 GHz and the array a line of 32 antennas.
    """
    simulation = plan_simulation(
        antennas=antennas,
        array=ArrayOptions(
            array=array,
            antenna_order=antenna_order,
            spacing=spacing,
            positions=positions,
            polarizations=polarizations,
        ),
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
