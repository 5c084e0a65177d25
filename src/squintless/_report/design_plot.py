"""One link's design: the chosen antennas, the beampattern and the rate per subcarrier."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from squintless._arrays import Real
from squintless._beamforming.measures import beampattern
from squintless._beamforming.peaks import ascent_ends, line_neighbours
from squintless._channel.geometry import Geometry, Targets
from squintless._design.constraints import SidelobeLimit
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._io.units import format_frequency
from squintless._options.option import keyword
from squintless._report import style
from squintless._report.array_plot import (
    RANGE_DB,
    UNUSED,
    Scene,
    draw_ports,
    draw_sky,
    over_the_sidelobes_db,
)

_BROADSIDE = "Direction from broadside (degrees)"
#: The band's mean is taken over at most so many.
_MOST_SUBCARRIERS = 256
_SIDELOBE_LIMIT = keyword(SidelobeLimit.option)


def link_to_plot(with_signal: NDArray[np.int64], link: int | None) -> int:
    """``link``, or else the first. Raises unless it is one of these."""
    if not len(with_signal):
        raise SquintlessError("No link has a signal, so there is nothing to plot. Check the file.")
    if link is not None and link not in with_signal:
        raise SquintlessError(
            f"Link {link} is absent or has no signal. Plot one from {with_signal[0]} to "
            f"{with_signal[-1]} that has a rate."
        )
    return int(with_signal[0]) if link is None else link


def draw_design(result: xr.Dataset, link: int | None = None) -> Figure:
    """The three panels for ``link``, or for the first link that has a signal."""
    designed = result["link"].values[result["spectral_efficiency"].notnull().values]
    if "failed" in result and result["failed"].any() and (link is not None or not len(designed)):
        failed = result["link"].values[result["failed"].values == 1]
        if link is None or link in failed:
            number = failed[0] if link is None else link
            raise SquintlessError(f"Link {number} failed, so it has no design to plot.")
    design = result.sel(link=link_to_plot(designed, link))
    with mpl.rc_context(style.RC):
        scene = Scene.of(design)
        spread = scene.geometry.extent[[0, 2]].any()
        figure = Figure(figsize=(style.COLUMN_WIDTH_IN, 6 if spread else 4.6), layout="constrained")
        array, pattern, rate = figure.subplots(3, height_ratios=(5 if spread else 1, 7, 4))
        if spread:
            draw_ports(array, design, scene)
        else:
            _draw_antennas(array, design, scene.geometry)
        (_draw_pattern if scene.fits_one_cut else draw_sky)(pattern, design, scene)
        _draw_rate(rate, design)
        name = printable(Path(design.attrs["source"]).name, 40)
        figure.suptitle(
            f"{name}, link {int(design['link'])}\n{design.attrs['method']}, "
            f"{design.attrs['search']} search, SNR {design.attrs['snr_db']:g} dB",
            fontsize=8,
            parse_math=False,
        )
    return figure


def _draw_antennas(axes: Axes, design: xr.Dataset, geometry: Geometry) -> None:
    count, chosen = int(design.attrs["antennas"]), design["antenna"].values
    size = float(np.clip(150 / count, 1.5, 5))
    axes.plot(np.arange(count), np.zeros(count), "s", color=UNUSED, markersize=size, mew=0)
    axes.plot(chosen, np.zeros(len(chosen)), "s", color=style.BLUE, markersize=size, mew=0)
    halves, polarization = "", geometry.polarization
    if polarization.any():
        in_halves = np.flatnonzero(np.diff(polarization)).tolist() == [count // 2 - 1]
        halves = "; a half per polarisation" if in_halves else "; two polarisations"
        halves = "; polarisations alternate" if geometry.alternates else halves
    axes.set(xlabel=f"Antenna ({len(chosen)} of {count} selected{halves})", yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 4, 8, 10]))
    axes.spines[["left", "top", "right"]].set_visible(False)
    axes.grid(visible=False)


def _draw_pattern(axes: Axes, design: xr.Dataset, scene: Scene) -> None:
    antennas, count = design["antenna"].values, design.sizes["subcarrier"]
    precoder = scene.precoder
    angles_deg = np.linspace(-90, 90, int(np.clip(32 * scene.geometry.extent[1], 721, 1 << 16)))
    angles_deg += scene.bearing_deg
    directions = scene.toward(angles_deg, 0.0)
    hertz = design["frequency_hz"].values if "frequency_hz" in design.coords else None
    order = np.argsort(scene.ratios, kind="stable")
    looks = {
        0: (style.VERMILION, "--"),
        count - 1: (style.GREEN, ":"),
        count // 2: (style.BLUE, "-"),
    }
    peak_db = -np.inf
    for place, (colour, line) in sorted(looks.items()):
        one = [subcarrier := order[place]]
        (gain,) = beampattern(
            precoder[one], scene.geometry[antennas], directions, scene.ratios[one]
        )
        gain_db = 10 * np.log10(np.maximum(gain, 1e-12))
        label = f"Subcarrier {subcarrier}"
        if hertz is not None:
            label = format_frequency(float(f"{hertz[subcarrier]:.4g}"))
        axes.plot(angles_deg, gain_db, line, color=colour, label=label, linewidth=0.8)
        peak_db = max(peak_db, gain_db.max())
    edge, lowest_db = axes.get_xaxis_transform(), peak_db + 4 - RANGE_DB
    for points, marker, label in ((scene.targets, "v", "Target"), (scene.users, "o", "User")):
        if len(points):
            axes.vlines(
                _seen(scene, points),
                0,
                1,
                style.BLACK,
                ":" if marker == "o" else "-",
                lw=0.5,
                transform=edge,
            )
            top = np.full(len(points), 0.975)
            axes.plot(
                _seen(scene, points), top, marker, color=style.BLACK, transform=edge, label=label
            )
    some = order[np.unique(np.linspace(0, count - 1, _MOST_SUBCARRIERS).round().astype(int))]
    gain = beampattern(precoder[some], scene.geometry[antennas], directions, scene.ratios[some])
    mean_db = 10 * np.log10(np.maximum(gain.mean(axis=0), 1e-12))
    if scene.sectors or _SIDELOBE_LIMIT in design.attrs:
        axes.plot(angles_deg, mean_db, color=style.BLACK, label="Band mean")
        lowest_db = min(lowest_db, _draw_ceilings(axes, design, scene, mean_db.max()) - 8)
    intended = _intended(design, scene, angles_deg, mean_db)
    shade = axes.fill_between(angles_deg, lowest_db, mean_db, intended.tolist())
    shade.set(color=style.GREY, alpha=0.25, lw=0, label="Intended lobes")
    axes.set(
        xlabel=(scene.azimuth_label if scene.geometry.is_turned else _BROADSIDE) + scene.place,
        ylabel="Gain over isotropic (dB)",
        xlim=angles_deg[[0, -1]],
        **scene.ticks(90),
        ylim=(lowest_db, peak_db + 4),
    )
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        handlelength=1.4,
        handletextpad=0.4,
        columnspacing=0.8,
        borderaxespad=0,
    )


def _seen(scene: Scene, points: Targets) -> Real:
    """A line sees only the angle between a direction and its own broadside plane."""
    sines = scene.geometry.directions(points)[..., 1].clip(-1, 1)
    return np.asarray(scene.bearing_deg + np.rad2deg(np.arcsin(sines)))


def _intended(
    design: xr.Dataset, scene: Scene, angles_deg: Real, mean_db: Real
) -> NDArray[np.bool_]:
    """Where the lobes lie that are meant for a user or a target, and so are no sidelobes.

    A user's weaker paths are not stored, but a lobe over the highest sidelobe must be for one.
    """
    tops = ascent_ends(mean_db, line_neighbours(len(mean_db)))
    meant = angles_deg.searchsorted(_seen(scene, np.vstack([scene.targets, scene.users])))
    high = mean_db[tops] > over_the_sidelobes_db(design, mean_db.max())
    return np.asarray(high | np.isin(tops, tops[meant.clip(max=len(tops) - 1)]))


def _draw_ceilings(axes: Axes, design: xr.Dataset, scene: Scene, peak_db: float) -> float:
    """They bound the band's mean, whose peak is given. Returns the lowest."""
    levels = []
    for number, sector in enumerate(scene.sectors):
        seen, levels = _seen(scene, sector.grid(181, 19)), [design.attrs["avoid_gain_db"]]
        axes.axvspan(seen.min(), seen.max(), color=style.PINK, alpha=0.2, lw=0)
        axes.hlines(
            levels,
            seen.min(),
            seen.max(),
            style.WINE,
            lw=1.4,
            label="" if number else "Sector ceiling",
        )
    if _SIDELOBE_LIMIT in design.attrs:
        main_db = peak_db - np.fmax(float(design["peak_sidelobe_db"]), 0)
        levels.append(main_db + design.attrs[_SIDELOBE_LIMIT])
        axes.axhline(levels[-1], color=style.WINE, ls="-.", lw=0.8, label="Sidelobe limit")
    return float(min(levels))


def _draw_rate(axes: Axes, design: xr.Dataset) -> None:
    rates, mean = design["subcarrier_rate"].values, float(design["spectral_efficiency"])
    if "frequency_hz" in design.coords:
        position, label = design["frequency_hz"].values / 1e9, "Frequency (GHz)"
    else:
        position, label = np.arange(len(rates)), "Subcarrier"
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    each = (
        f" = {' + '.join(map('{:.2f}'.format, design['user_rate'].values))}"
        if "user_rate" in design
        else ""
    )
    order = np.argsort(position, kind="stable")
    axes.plot(
        position[order], rates[order], color=style.BLUE, marker="o" if len(rates) <= 64 else ""
    )
    axes.axhline(mean, color=style.GREY, linestyle="--", label=f"Mean {mean:.3g}{each}")
    axes.set(xlabel=label, ylabel="Rate (bit/s/Hz)", ylim=(0, 1.15 * rates.max() or 1))
    axes.legend(loc="lower right")
