"""The public functions: what the commands do, on arrays and xarray objects."""

from __future__ import annotations  # So that `help` shows the names of types, unexpanded.

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import xarray as xr
from numpy.typing import ArrayLike

from squintless._arrays import Complex
from squintless._channel.scenes import SceneModel
from squintless._io.netcdf import read_dataset
from squintless._io.precoders import whole_precoder
from squintless._io.record import Record
from squintless._io.results import write_result
from squintless._options.names import (
    AntennaOrder,
    Connection,
    DesignMethod,
    EchoArray,
    Function,
    Layout,
    Normalize,
    ObjectiveName,
    PolarizationOrder,
    SearchName,
    Split,
    SubcarrierOrder,
)
from squintless._tool.request import Request, read_request
from squintless._tool.simulation import plan_simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from squintless._tool.run import Run

Schemes = str | Sequence[str] | Mapping[str, Function | tuple[Function | None, Function | None]]


def design(
    channel: ArrayLike | xr.DataArray | xr.Dataset | str | PathLike[str],
    *,
    select: int,
    group_size: int = 1,
    rf_chains: int | None = None,
    streams: int | None = None,
    targets: ArrayLike | None = None,
    tradeoff: float | None = None,
    snr_db: float | None = None,
    power_dbm: float | None = None,
    noise_figure_db: float | None = None,
    max_antenna_power_db: float | None = None,
    amplifier_dbm: float | None = None,
    power_model: str | PathLike[str] | Mapping[str, Any] | None = None,
    truth: ArrayLike | xr.DataArray | xr.Dataset | str | PathLike[str] | None = None,
    estimation_error_db: float | None = None,
    assumed_error_db: float | None = None,
    denoise: int | None = None,
    echo_snr_db: float = 0.0,
    snapshots: int = 256,
    echo_array: EchoArray = "selected",
    max_angle_error_deg: ArrayLike | None = None,
    max_ghost_probability: ArrayLike | None = None,
    min_detection: ArrayLike | None = None,
    false_alarm: float = 1e-6,
    target_rcs_dbsm: ArrayLike | None = None,
    echo_trials: int = 0,
    every_subcarrier: bool = False,
    ambiguity: bool | None = None,
    normalize: Normalize | None = None,
    carrier: float | str | None = None,
    bandwidth: float | str | None = None,
    variable: str | None = None,
    layout: Layout | None = None,
    axes: str | Sequence[str] | None = None,
    subcarriers: int | None = None,
    subcarrier_order: SubcarrierOrder | None = None,
    conjugate: bool | None = None,
    uplink: bool = False,
    array: str | Sequence[int] | None = None,
    antenna_order: AntennaOrder | None = None,
    spacing: float | None = None,
    positions: str | PathLike[str] | None = None,
    polarizations: int | None = None,
    polarization_order: PolarizationOrder | None = None,
    orientation: ArrayLike | None = None,
    element: str | PathLike[str] | None = None,
    users: int = 1,
    user_weights: ArrayLike | None = None,
    objective: ObjectiveName = "sum",
    min_user_rate: ArrayLike | None = None,
    avoid: str | Sequence[Any] | None = (),
    avoid_gain_db: float | None = None,
    max_sidelobe_db: float | None = None,
    connection: Connection = "full",
    delay_lines: int = 0,
    max_delay_ps: float | None = None,
    delay_step_ps: float | None = None,
    method: DesignMethod | Function | None = None,
    search: SearchName | Function | None = None,
    model: str | PathLike[str] | None = None,
    min_target_gain_db: ArrayLike | None = None,
    phase_bits: int | None = None,
    seed: int = 0,
    links: str | range | tuple[int, int] | None = None,
    keep_going: bool = False,
    threads: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Select ``select`` transmit antennas and design a hybrid beamformer for each link.

    ``channel`` is an array, an xarray object or a file's path. Dimension names, ``layout``
    or ``axes`` say which axis is which. Each of ``targets`` is an azimuth in degrees, or a tuple
    of azimuth, elevation and perhaps range in metres, or text such as ``"10..20"`` for a span.
    With ``"file"``, each link has its own from the channel's ``target_deg``.
    Angles are from broadside, unless an ``orientation`` turns the array.

    The model is ``y = H x``, or ``h^H x`` with ``conjugate``.
    ``carrier`` and ``bandwidth`` are in hertz, or text such as ``"300 GHz"``. ``avoid`` lists
    sectors of azimuth, as ``[(35, 50)]`` or ``"35..50"``. ``method`` is ``compensated`` by default,
    and ``max-rate`` with several ``users``, a floor, a ceiling,
    ``every_subcarrier``, ``delay_lines`` or a partial ``connection``. Every keyword is the option
    of ``squintless design`` with the same name.

    Each link is normalised and ``snr_db`` is 0, unless ``power_dbm`` sets the SNR on the channel's
    own gains. ``power_model`` is a YAML file, or a dict of its keys.

    ``links``, as ``"0:100"`` or ``range(100)``, runs only those, for `merge` to join. With
    ``keep_going``, a link that fails is marked in ``failed`` and does not raise.

    ``search`` may be your own function ``f(link)``, which returns the selected antennas, and
    ``method`` your own ``f(link, antennas)``, which returns ``(analog, baseband)`` and perhaps
    the delays; see `Link`.

    The result holds ``antenna(link, element)``, ``analog(link, element, rf_chain)``,
    ``baseband(link, subcarrier, rf_chain, stream)``, ``spectral_efficiency(link)`` and
    more, each with its units. A mistake in the input raises `SquintlessError`.
    """
    request = read_request(channel, dict(locals()))
    from squintless._tool.design import plan_design

    return _run(partial(plan_design, request), request, progress)


def compare(
    channel: ArrayLike | xr.DataArray | xr.Dataset | str | PathLike[str],
    *,
    select: int | None = None,
    scheme: Schemes | None = None,
    snr_db: ArrayLike | None = None,
    vary: str | Sequence[str] | Mapping[str, Any] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Run several schemes on the same links, and score them all on the true channel.

    ``scheme`` lists texts ``"NAME=SEARCH+METHOD"``, or maps each name to ``(search, method)``,
    either of which may be your own function or None. The first is the reference. By default
    our own methods are compared. The other keywords are those of `design`.

    The result holds ``spectral_efficiency(link, scheme)``, ``target_gain(link, scheme, target)``,
    ``seconds(scheme)`` and the paired statistics, which are of the rate or of a fair ``objective``.
    Several ``snr_db`` add a last dimension. So does ``vary``, as ``"rf-chains=2,4"`` or
    ``{"rf_chains": [2, 4]}``, which replaces that keyword. Several of those make a grid, whose
    impossible points are NaN, with the reason in ``left_out``.
    """
    keywords = inspect.signature(design).bind(channel, select=select, snr_db=snr_db, **options)
    keywords.apply_defaults()
    request = read_request(channel, keywords.arguments)
    from squintless._tool.compare import plan_comparison

    plan = partial(plan_comparison, request, scheme, vary)
    return _run(plan, request, keywords.arguments["progress"])


def _run(plan: Callable[[], Run], request: Request, progress: bool) -> xr.Dataset:
    from squintless._tool.running import running

    with running(plan, is_part=request.options.links is not None, progress=progress) as result:
        return result.to_xarray()


def merge(parts: Iterable[xr.Dataset | str | PathLike[str]]) -> xr.Dataset:
    """The whole result of `design` or `compare`, from its results for ranges of ``links``.

    They are Datasets or .nc files, in any order. An overlap, or parts of different runs, raise
    `SquintlessError`. A gap is named in a warning, and the result can be merged again.
    """
    from squintless._tool.merge import merge_parts, read_part

    listed = [parts] if isinstance(parts, xr.Dataset | str | PathLike) else parts
    return merge_parts(
        (f"part {place}", Record.from_xarray(part))
        if isinstance(part, xr.Dataset)
        else read_part(Path(part))
        for place, part in enumerate(listed)
    ).to_xarray()


def simulate(
    *,
    antennas: int | None = None,
    array: str | Sequence[int] | None = None,
    antenna_order: AntennaOrder | None = None,
    spacing: float | None = None,
    positions: str | PathLike[str] | None = None,
    polarizations: int | None = None,
    polarization_order: PolarizationOrder | None = None,
    orientation: ArrayLike | None = None,
    element: str | PathLike[str] | None = None,
    trials: int | None = None,
    seed: int = 0,
    split: Split = "figures",
    random_targets: int = 0,
    paths: str | PathLike[str] | None = None,
    receive_antennas: int = SceneModel.receive_antennas,
    subcarriers: int = SceneModel.subcarriers,
    carrier: float | str | None = None,
    bandwidth: float | str | None = None,
    line_of_sight: bool = False,
    distance_m: float | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Make ``channel(link, subcarrier, rx, tx)`` with beam squint, ready for `design`.

    The links are ``trials`` random scenes (10 by default), or those of the table ``paths``.
    Unless given, the band is 30 GHz around 300 GHz and the array a line of 32 antennas.
    Random scenes are normalised, unless they keep the path loss of ``distance_m``.

    To train a network, take ``split="training"``: by default the scenes are those that the paper's
    figures are scored on. ``random_targets`` adds ``target_deg(link, target)``, which `design`
    reads with ``targets="file"``.
    """
    keywords = dict(locals())
    del keywords["progress"]
    return plan_simulation(**keywords).record(progress).to_xarray()


def save(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result as .nc, .npz, .mat or .json, whole or not at all; a comparison as .tex too."""
    if "scheme" in dataset.dims:
        from squintless._report.comparison_table import write_comparison

        return write_comparison(Record.from_xarray(dataset), Path(path))
    return write_result(Record.from_xarray(dataset), Path(path))


def load(path: str | PathLike[str]) -> xr.Dataset:
    """Read a .nc file that squintless wrote, with its complex variables restored."""
    return read_dataset(Path(path))


def precoder(result: xr.Dataset) -> Annotated[Complex, "link subcarrier tx stream"]:
    """What to multiply each link's channel by, in ``y = H x`` or, after ``conjugate``, ``h^H x``.

    It is a NumPy array over the whole array, with any delays applied, and zeros on unselected
    antennas and on a link without signal. Its squared norm is the number of streams. A result of
    one link, such as ``result.sel(link=0)``, gives no link axis.
    """
    return whole_precoder(Record.from_xarray(result))


def plot(result: xr.Dataset, link: int | None = None) -> Figure:
    """Draw a link's antennas, beampattern and rate; by default the first link with a signal.

    For a comparison, draw every scheme's rate over all links.
    """
    if "scheme" in result.dims:
        from squintless._report.comparison_plot import draw_comparison

        return draw_comparison(result)
    from squintless._report.design_plot import draw_design

    return draw_design(result, link)
