"""A design on an array that is not a line: its ports, and its pattern over two angles."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real
from squintless._beamforming.measures import beampattern
from squintless._beamforming.sectors import Sector
from squintless._channel.array import SPEED_OF_LIGHT_M_PER_S
from squintless._channel.geometry import Geometry, Targets, far_targets
from squintless._io.antennas import stored_geometry
from squintless._io.memory import memory_contents
from squintless._io.precoders import whole_precoder
from squintless._io.record import Record
from squintless._report import style

RANGE_DB = 35
UNUSED = "#D4D4D4"
#: The map averages at most this many subcarriers, spread over the band.
_MOST_SUBCARRIERS = 32
#: A lobe's height differs by less than this between the grid of a plot and that of a design.
_GRID_ERROR_DB = 0.3


@dataclass(frozen=True)
class Scene:
    """What a stored design was made for. Its pattern is drawn at the nearest target's range."""

    geometry: Geometry
    ratios: Annotated[Real, "subcarrier"]
    targets: Targets
    range_m: float
    wavelength_m: float
    #: The strongest direction toward each user that has one, if the design stores them.
    users: Targets
    sectors: tuple[Sector, ...]
    precoder: Annotated[Complex, "subcarrier element stream"]

    @classmethod
    def of(cls, design: xr.Dataset) -> "Scene":
        """From one link of a result."""
        geometry = stored_geometry("the result", memory_contents(design))
        carrier_hz, ratios = design.attrs.get("carrier_hz"), np.ones(design.sizes["subcarrier"])
        if "frequency_hz" in design.coords:
            ratios = design["frequency_hz"].values / carrier_hz
        azimuths: Any = design.get("target_deg", design.get("target", []))
        targets = far_targets(azimuths, design.get("target_elevation_deg", 0.0))
        users = far_targets(
            design.get("user_azimuth_deg", []), design.get("user_elevation_deg", [])
        )
        spans = np.reshape(design.attrs.get("avoid_deg", []), (-1, 2, 2)).tolist()
        return cls(
            geometry or Geometry.grid(1, int(design.attrs["antennas"])),
            ratios,
            targets,
            float(np.min(design.get("target_range_m", np.inf))),
            SPEED_OF_LIGHT_M_PER_S / carrier_hz if carrier_hz else 1.0,
            users[~np.isnan(users[:, 0])],
            tuple(Sector(tuple(across), tuple(up)) for across, up in spans),
            whole_precoder(Record.from_xarray(design))[:, design["antenna"].values],
        )

    @property
    def place(self) -> str:
        """For a label: where the pattern is taken, unless that is the far field."""
        return f", at {self.range_m:g} m" if np.isfinite(self.range_m) else ""

    @property
    def bearing_deg(self) -> float:
        """The azimuth that the array faces, on which a plot is centred."""
        return (self.geometry.orientation[0] + 180) % 360 - 180

    @property
    def marks(self) -> Targets:
        """The directions that a plot shows: targets, users and the sectors' edges."""
        edges = [sector.grid(9, 2).reshape(-1, 3) for sector in self.sectors]
        return np.vstack([self.targets, self.users, *edges])

    @property
    def has_mirror_images(self) -> bool:
        """Whether the pattern behind the array is that in front, at the same elevations."""
        geometry = self.geometry
        upright = not geometry.extent[0] and not geometry.orientation[1]
        return upright and geometry.element.is_isotropic

    @property
    def fits_one_cut(self) -> bool:
        """Whether it is a level line, whose horizon in front shows the gain toward all marks."""
        geometry, seen = self.geometry, self.geometry.directions(self.marks)
        if geometry.extent[[0, 2]].any() or any(geometry.orientation[1:]):
            return False
        on_cut = (seen[:, 0] >= 0) & (abs(seen[:, 2]) < 1e-6)
        return self.has_mirror_images or bool(on_cut.all())

    @property
    def azimuth_label(self) -> str:
        """With the frame that it is in."""
        return f"Azimuth{' in the scene' if self.geometry.is_turned else ''} (degrees)"

    def ticks(self, widest: int) -> dict[str, Any]:
        """Round azimuths within so many degrees of the bearing, labelled from -180 to 180."""
        ticks = [a for a in range(-360, 361, widest // 3) if abs(a - self.bearing_deg) <= widest]
        labels = [f"{a - 360 * round(a / 360.5)}".replace("-", "\u2212") for a in ticks]
        return {"xticks": ticks, "xticklabels": labels}

    def toward(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Targets:
        """The points of the pattern in these directions."""
        points = far_targets(azimuth_deg, elevation_deg)
        points[..., 2] = self.range_m / self.wavelength_m
        return points


def draw_ports(axes: Axes, design: xr.Dataset, scene: Scene) -> None:
    """The array in its own two longest dimensions. Two polarisations share a square, half each."""
    geometry, chosen = scene.geometry, np.isin(range(len(scene.geometry)), design["antenna"])
    across, up = sorted(sorted((1, 2, 0), key=lambda axis: -geometry.extent[axis])[:2])
    sites = [len(np.unique(geometry.positions[:, axis].round(2))) for axis in (across, up)]
    size, masks = float(np.clip(min(150 / sites[0], 55 / sites[1]), 2.5, 8)), geometry.masks()
    for mask, half in zip(
        masks > 0, ("left", "right") if len(masks) > 1 else ("full",), strict=False
    ):
        marker = MarkerStyle("s", fillstyle=half)  # type: ignore[arg-type]
        for shown, colour in ((mask & ~chosen, UNUSED), (mask & chosen, style.BLUE)):
            points = geometry.positions[shown][:, [across, up]].T
            axes.plot(*points, ls="", marker=marker, color=colour, markersize=size, mew=0)
    axes.plot(*geometry.positions[0, [across, up]], ".", color=style.BLACK, markersize=size / 2)
    halves = ", a half square a polarisation" if len(masks) > 1 else ""
    axes.set_title(
        f"{chosen.sum()} of {len(chosen)} selected{halves}; the dot is antenna 0", size=7
    )
    axes.set(xlabel=f"{'xyz'[across]} (wavelengths)", ylabel=f"{'xyz'[up]} (wavelengths)")
    axes.margins(0.2)
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(visible=False)


def ceilings_text(design: xr.Dataset) -> str:
    """What a design reached under each ceiling, for a map that cannot show a level."""
    a, parts = design.attrs, []
    if "avoid" in a:
        parts.append(
            f"White sector {design['avoided_gain_db']:.1f} dB, ceiling {a['avoid_gain_db']:g}"
        )
    if "max_sidelobe_db" in a:
        parts.append(
            f"Sidelobes {design['peak_sidelobe_db']:.1f} dB, limit {a['max_sidelobe_db']:g}"
        )
    return ". ".join(parts)


def over_the_sidelobes_db(design: xr.Dataset, peak_db: float) -> float:
    """A level that no sidelobe reaches, in a pattern with this peak."""
    level_db = float(design["peak_sidelobe_db"])
    return -np.inf if np.isnan(level_db) else peak_db + min(level_db, 0) + _GRID_ERROR_DB


def draw_sky(axes: Axes, design: xr.Dataset, scene: Scene) -> None:
    """The gain over azimuth and elevation, averaged over the band. A flat array shows its front."""
    geometry, antennas = scene.geometry, design["antenna"].values
    some = np.unique(np.linspace(0, len(scene.ratios) - 1, _MOST_SUBCARRIERS).round().astype(int))
    precoder = scene.precoder[some]
    bearing = scene.bearing_deg
    behind = not scene.has_mirror_images and (np.cos(np.deg2rad(scene.marks[:, 0] - bearing)) < 0)
    widest = 180 if geometry.extent[0] or np.any(behind) else 90
    count = 1 + 90 * int(np.clip(np.ceil(geometry[antennas].extent.max() / 8), 2, 6))
    azimuth, elevation = bearing + np.linspace(-widest, widest, count), np.linspace(-90, 90, count)
    rows = (scene.toward(azimuth, angle) for angle in elevation)
    gain = [
        beampattern(precoder, geometry[antennas], row, scene.ratios[some]).mean(axis=0)
        for row in rows
    ]
    gain_db = 10 * np.log10(np.maximum(gain, 1e-12))
    limits = {"vmin": gain_db.max() - RANGE_DB * 2 / 3, "vmax": gain_db.max()}
    image = axes.pcolormesh(azimuth, elevation, gain_db, cmap="viridis", rasterized=True, **limits)
    axes.figure.colorbar(image, ax=axes, label="Gain over isotropic (dB), band average", pad=0.02)

    def mark(points: Targets, *look: str, **keywords: Any) -> None:
        seen = (points[:, 0] - bearing + 180) % 360 - 180
        seen = seen if widest == 180 else np.rad2deg(np.arcsin(np.sin(np.deg2rad(seen))))
        axes.plot(bearing + seen, points[:, 1], *look, **keywords)

    mark(scene.targets, "o", color=style.VERMILION, mfc="none", mew=1.2, ms=7)
    mark(scene.users, "x", color=style.BLACK, mew=1, ms=5)
    for sector in scene.sectors:
        grid = sector.grid(60, 60)
        mark(np.vstack([grid[0], grid[-1], grid[:, 0], grid[:, -1]]), ".", color="white", ms=1)
    marked = {"targets circled": scene.targets, "users crossed": scene.users}
    marks = [text for text, points in marked.items() if len(points)]
    title = ceilings_text(design)
    if "max_sidelobe_db" in design.attrs:
        level = over_the_sidelobes_db(design, gain_db.max())
        axes.contour(
            azimuth, elevation, gain_db, [max(level, -120)], colors="black", linewidths=0.5
        )
        title += "\nOutlined lobes serve a user or a target, and are no sidelobes"
    axes.set_title(title, size=7)
    axes.set(
        xlabel="; ".join([f"{scene.azimuth_label}{scene.place}", *marks]),
        ylabel="Elevation (degrees)",
        **scene.ticks(widest),
        yticks=range(-90, 91, 30),
    )
    axes.grid(visible=False)
