"""Channels from random scenes or from a table of paths, made a few links at a time."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._channel.array import Band, path_channel
from squintless._channel.geometry import Geometry
from squintless._channel.scenes import (
    POPULATIONS,
    SceneModel,
    draw_scenes,
    elevations_and_fading,
    geometry_channel,
    scene_amplitude,
    scene_channel,
)
from squintless._errors import SquintlessError, warn
from squintless._io.antennas import geometry_fields
from squintless._io.channels import MAX_LINK_ENTRIES, Links
from squintless._io.deepmimo import scenario_carrier_hz
from squintless._io.link_angles import AZIMUTH, PATH_ANGLES
from squintless._io.paths import PathTable, read_paths
from squintless._io.record import Record, field
from squintless._io.stored import MAX_ARRAY_BYTES
from squintless._io.text import printable
from squintless._io.units import format_frequency
from squintless._io.version import FORMAT_VERSION
from squintless._options import checks
from squintless._options.geometry import Array, make_array
from squintless._options.given import Options
from squintless._options.names import Split
from squintless._options.table import MAX_SEED
from squintless._options.targets import MAX_TARGETS
from squintless._tool.notices import progress_bar

DEFAULT_TRIALS, DEFAULT_ANTENNAS = 10, 32
MAX_PATH_SUBCARRIERS = 1 << 28
_CHUNK_ENTRIES = 1 << 20


@dataclass(frozen=True)
class Simulation:
    """A record whose ``channel`` is a placeholder, and the function that makes its links."""

    outline: Record
    make: Callable[[range], Links]

    def chunks(self, progress: bool) -> Iterator[Links]:
        """Every link in order, in pieces that are small enough to hold."""
        links, *size = self.outline["channel"].shape
        step = max(1, _CHUNK_ENTRIES // math.prod(size))
        with progress_bar(links, progress) as bar:
            for start in range(0, links, step):
                chunk = self.make(range(start, min(start + step, links)))
                yield chunk
                bar.update(len(chunk))

    def record(self, progress: bool) -> Record:
        """The whole simulation in memory."""
        values = np.empty(self.outline["channel"].shape, np.complex128)
        start = 0
        for chunk in self.chunks(progress):
            values[start : start + len(chunk)] = chunk
            start += len(chunk)
        channel = replace(self.outline.variables["channel"], values=values)
        return replace(self.outline, variables=self.outline.variables | {"channel": channel})


def plan_simulation(
    *,
    antennas: int | None,
    receive_antennas: int,
    subcarriers: int,
    carrier: float | str | None,
    bandwidth: float | str | None,
    trials: int | None,
    seed: int,
    split: str,
    random_targets: int,
    line_of_sight: bool,
    distance_m: float | None,
    paths: str | PathLike[str] | None,
    **of_the_array: Any,
) -> Simulation:
    """Check the options and read the table, if there is one."""
    array = Options(of_the_array)
    if paths is not None and (trials is not None or line_of_sight or distance_m is not None):
        raise SquintlessError(
            "--trials, --line-of-sight and --distance-m describe random scenes, and --paths "
            "replaces those. Leave one or the other out."
        )
    traced_hz = None if paths is None else scenario_carrier_hz(Path(paths))
    carrier = traced_hz if carrier is None else carrier
    band = checks.band(
        checks.hertz("--carrier", SceneModel.carrier_hz if carrier is None else carrier),
        checks.hertz("--bandwidth", SceneModel.bandwidth_hz if bandwidth is None else bandwidth),
        checks.whole("--subcarriers", subcarriers),
    )
    warn(*checks.band_doubts(band))
    if antennas is None and array.array is None and array.positions is None:
        antennas = DEFAULT_ANTENNAS
    antennas = None if antennas is None else checks.whole("--antennas", antennas)
    geometry = (station := make_array(array, antennas, band.carrier_hz)).geometry
    size = checks.whole("--receive-antennas", receive_antennas), len(geometry)
    checks.choice("--split", split, Split)
    seed, population = checks.whole("--seed", seed, 0, MAX_SEED), POPULATIONS[split]
    targets = checks.whole("--random-targets", random_targets, 0, MAX_TARGETS)
    if paths is None:
        links = checks.whole("--trials", DEFAULT_TRIALS if trials is None else trials)
        model = SceneModel(
            band.carrier_hz, band.bandwidth_hz, subcarriers, size[0], line_of_sight=line_of_sight
        )
        attributes = {"source": "random scenes", "seed": seed, "line_of_sight": int(line_of_sight)}
        if split != "figures":
            attributes["split"] = split
        if distance_m is not None:
            attributes["distance_m"] = far = checks.number(
                "--distance-m", distance_m, 0.01, 100_000
            )
            model = replace(model, distance_m=far)

        outline = _outline(links, band, size[0], station, attributes)
        drawn = draw_scenes(model, seed, range(links), population)
        up = np.zeros_like(drawn.departure_deg)
        if not geometry.is_default:
            up, _ = elevations_and_fading(drawn, geometry, seed, population)
        _add_paths(outline, [drawn.departure_deg, up, drawn.arrival_deg])

        def make(rows: range) -> Links:
            scenes = drawn[rows.start : rows.stop]
            if geometry.is_default:
                channels = scene_channel(model, scenes, size[1])
            else:
                channels = geometry_channel(model, scenes, geometry, seed, population)
            if distance_m is not None:
                channels *= scene_amplitude(model, scenes)[:, None, None, None]
            return channels

        _add_targets(outline, targets, seed, population)
        return Simulation(outline, make)

    def check(links: int, count: int) -> None:
        _outline(links, band, size[0], station, {})
        if count * band.subcarriers > MAX_PATH_SUBCARRIERS:
            raise SquintlessError(
                f"{count:,} paths times {band.subcarriers:,} subcarriers is over the size limit "
                f"of {MAX_PATH_SUBCARRIERS:,}. Keep the strongest paths, or fewer subcarriers."
            )

    table = read_paths(Path(paths), check)
    warn(*table.doubts)
    if table.lacks_carrier_phase(band.carrier_hz):
        warn(
            f"Every phase in {paths} is 0 or 180 degrees, as a reflection's is, so the carrier's "
            "phase may be missing. If so, take 360 degrees x carrier x delay from each."
        )
    if traced_hz and not math.isclose(traced_hz, band.carrier_hz, rel_tol=0.01):
        warn(f"{paths} was traced at {format_frequency(traced_hz)}, which --carrier replaces.")
    if carrier is None or bandwidth is None:
        warn(
            f"A table of paths does not state its band, so this uses a carrier of "
            f"{format_frequency(band.carrier_hz)} and a bandwidth of "
            f"{format_frequency(band.bandwidth_hz)}. Give --carrier and --bandwidth to match "
            "the ray tracing."
        )
    source = printable(
        Path(paths).resolve().name if Path(paths).is_dir() else Path(paths).name, 255
    )
    outline = _outline(
        len(table.labels), band, size[0], station, {"source": source, "paths": len(table.link)}
    )
    outline.variables["link_label"] = field(
        "link", table.labels, "1", "the link's name in the table"
    )
    _add_targets(outline, targets, seed, population)
    order = np.argsort(table.link, kind="stable")
    members = np.split(order, np.searchsorted(table.link[order], range(1, len(table.labels))))
    angles = np.full((3, len(members), max(map(len, members))), np.nan)
    up = np.zeros(len(table.link)) if table.elevation_deg is None else table.elevation_deg
    for link, rows in enumerate(members):
        angles[:, link, : len(rows)] = table.departure_deg[rows], up[rows], table.arrival_deg[rows]
    _add_paths(outline, angles)
    return Simulation(
        outline,
        lambda rows: np.stack(
            [table_channel(table, members[r], band, size[0], geometry) for r in rows]
        ),
    )


def _add_paths(outline: Record, angles: Iterable[Annotated[Real, "link path"]]) -> None:
    """With these, a design can take the squint out of the channel."""
    for name, values in zip(PATH_ANGLES, angles, strict=True):
        long_name = f"each path's {name.split('_')[1]}; NaN past the last"
        outline.variables[name] = field("link path", values, "degree", long_name)


def _add_targets(outline: Record, count: int, seed: int, population: str) -> None:
    """Those of the paper's scenes. One behind the array becomes its mirror image in front."""
    if count:
        scenes = draw_scenes(SceneModel(targets=count), seed, outline["link"], population)
        in_front = np.where(scenes.target_deg > 90, 180 - scenes.target_deg, scenes.target_deg)
        outline.variables[AZIMUTH] = field("link target", in_front, "degree", "target direction")


def table_channel(
    table: PathTable, rows: Annotated[Index, "path"], band: Band, receive: int, geometry: Geometry
) -> Annotated[Complex, "subcarrier rx tx"]:
    """The squinted channel of these paths.

    A path's gain on subcarrier m is ``10^(gain/20) exp(j phase) exp(-2 pi j (f_m - f_c) delay)``.
    Both polarisations get the same.
    """
    size = receive, len(geometry)
    offsets_ghz = (band.frequencies_hz - band.carrier_hz)[:, None] / 1e9
    channel = np.zeros((band.subcarriers, *size), np.complex128)
    step = max(1, _CHUNK_ENTRIES // (band.subcarriers * max(size)))
    for part in np.split(rows, range(step, len(rows), step)):
        turns = table.phase_deg[part] / 360 - offsets_ghz * table.delay_ns[part]
        gains = 10 ** (table.gain_db[part] / 20) * np.exp(2j * np.pi * turns)
        departure, arrival = table.departure_deg[part], table.arrival_deg[part]
        beams = None
        if table.elevation_deg is not None or not geometry.is_default:
            elevation = 0.0 if table.elevation_deg is None else table.elevation_deg[part]
            beams = geometry.plane_waves(departure, elevation, band.ratios)
        channel += path_channel(gains, departure, arrival, size, band.ratios, beams)
    return channel


def _outline(
    links: int, band: Band, receive: int, array: Array, attributes: dict[str, Any]
) -> Record:
    """A file that stores no geometry has the half-wavelength line."""
    geometry = array.geometry
    shape, line = (links, band.subcarriers, receive, len(geometry)), geometry.is_default
    if math.prod(shape[1:]) > MAX_LINK_ENTRIES or 16 * math.prod(shape) > MAX_ARRAY_BYTES:
        raise SquintlessError(
            f"Channels of shape {shape} are over the size limit of {MAX_ARRAY_BYTES >> 30} GiB "
            f"in all and {MAX_LINK_ENTRIES:,} entries a link. Ask for fewer links, antennas or "
            "subcarriers."
        )
    placeholder = np.broadcast_to(np.complex128(0), shape)
    return Record(
        {
            "channel": field("link subcarrier rx tx", placeholder, "1", "channel matrix"),
            "fc": field((), band.carrier_hz, "Hz", "carrier frequency"),
            "bandwidth": field((), band.bandwidth_hz, "Hz", "bandwidth"),
        },
        {
            "link": field("link", np.arange(links), "1", "link number"),
            "subcarrier": field("subcarrier", band.frequencies_hz, "Hz", "subcarrier frequency"),
            **({} if line else geometry_fields(geometry)),
        },
        {
            "format_version": FORMAT_VERSION,
            **attributes,
            **({} if line else {"array": replace(array, origin="").description}),
        },
    )
