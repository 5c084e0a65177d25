"""A result as text: how the file was read, what was asked, and a row per link."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from squintless._io.link_angles import AZIMUTH
from squintless._io.record import Record
from squintless._io.text import counted, printable
from squintless._io.units import format_frequency
from squintless._options.links import name_ranges
from squintless._options.table import OPTIONS
from squintless._report.failures import failure_notes
from squintless._report.measures import MEASURES, Column
from squintless._report.sizing import where_the_watts_go
from squintless._report.swept import shown

MOST_ROWS = 20
_STARVED, _CANCELLING_DB = 0.05, 10
#: The summary notes a subcarrier so far under a target's mean.
_RAGGED_DB = 10


def _antenna_ranges(antennas: Any) -> str:
    """``0-3, 8, 10-11``."""
    runs = groupby(enumerate(antennas), lambda pair: pair[1] - pair[0])
    spans = ([antenna for _, antenna in run] for _, run in runs)
    return ", ".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else f"{s[0]}" for s in spans)


def _describe_channels(links: int, subcarriers: int, receive: int, transmit: int) -> str:
    """The four sizes in words."""
    return (
        f"{counted(links, 'link')}, {counted(subcarriers, 'subcarrier')}, "
        f"{receive} receive and {transmit} transmit antennas"
    )


def _describe_band(carrier_hz: float, bandwidth_hz: float) -> str:
    """The band in words."""
    return f"carrier {format_frequency(carrier_hz)}, bandwidth {format_frequency(bandwidth_hz)}"


def summarize(result: Record) -> str:
    """What the commands print."""
    if "scheme" in result:
        from squintless._report.comparison_table import comparison_text

        return "\n".join([*heading(result), "", comparison_text(result)])
    rates = _known(result["spectral_efficiency"])
    mean = f"Mean rate {float(rates.mean()):.5f} bit/s/Hz" if rates.size else "No rate"
    count = counted(rates.size, "drop" if "user_rate" in result else "link")
    return "\n".join(
        [*heading(result), "", *_table(result), *_notes(result), "", f"{mean} over {count}."]
    )


def _notes(result: Record) -> list[str]:
    live, notes = ~np.isnan(result["spectral_efficiency"]), [*failure_notes(result)]
    if "selection_bound" in result:
        notes.append(
            "The search ranks subarrays by a score for communications alone, and no subarray's "
            "score passes the bound. The rate is another measure, and may be higher than both."
        )
    if "delay_s" in result and live.any():
        longest = 1e12 * result["delay_s"][live].max()
        notes.append(f"The delay lines need a range of {longest:.4g} ps.")
    if "part_power_w" in result and live.any():
        efficiency = result["bits_per_joule"][live].mean() / 1e9
        notes += [where_the_watts_go(result), f"The mean efficiency is {efficiency:.4g} Gbit/J."]
    if "user_rate" in result and live.any():
        rates = result["user_rate"][live]
        means = ", ".join(f"{rate:.3f}" for rate in rates.mean(axis=0))
        starved = np.count_nonzero(rates < _STARVED * rates.mean(axis=1, keepdims=True))
        notes.append(f"Each user's mean rate is {means}.")
        if starved and "objective" not in result.attrs:
            notes.append(
                f"{starved:,} of {rates.size:,} users get under {_STARVED:.0%} of their drop's "
                "mean rate; --objective max-min or --min-user-rate shares it more evenly."
            )
    if "limits_met" in result:
        met = f"{result['limits_met'].sum():,} of {live.sum():,}"
        notes.append(f"The {limits_named(result.attrs)} are met on {met}.")
    if "peak_antenna_power_db" in result and live.any():
        peak_db = result["peak_antenna_power_db"][live].max()
        notes.append(f"The hottest antenna sends {peak_db:z.1f} dB over an even share.")
    if (ratio_db := result["baseband_power_db"][live].max(initial=0)) > _CANCELLING_DB:
        notes.append(
            f"The RF chains partly cancel: baseband power is up to {ratio_db:.0f} dB above "
            "radiated power, so phase errors cost more."
        )
    if result.attrs["method"] == "compensated" and "target" not in result.sizes:
        notes.append(
            "Without targets, --method max-rate gives more rate; this one spreads power evenly."
        )
    return notes + (_sensing_notes(result, live) if "target" in result.sizes else [])


def _sensing_notes(result: Record, live: Any) -> list[str]:
    weakest, links = result["subcarrier_gain"].min(axis=1), counted(live.sum(), "link")
    notes = []
    if ragged := (weakest < result["target_gain"] / 10 ** (_RAGGED_DB / 10)).any(axis=1).sum():
        notes.append(
            f"On {ragged:,} of {links} a target's gain dips over {_RAGGED_DB} dB on some "
            "subcarrier; floors with --every-subcarrier prevent that."
        )
    if "ghost_probability" not in result:
        notes.append("--ambiguity looks for the targets' ghosts.")
    return notes


def limits_named(attrs: Mapping[str, Any]) -> str:
    """What ``limits_met`` is about."""
    lines = {each.summary[0] for name, each in OPTIONS.items() if each.summary and name in attrs}
    nouns = {"Ceilings": "ceilings", "Floors": "users' floors", "Detection": "floors on detection"}
    return " and ".join(noun for line, noun in nouns.items() if line in lines) or "constraints"


def heading(result: Record) -> list[str]:
    """How the file was read and what was asked, for a design or a comparison."""
    return [f"{name:<10}{text}" for name, text in _settings(result).items()]


def _settings(result: Record) -> dict[str, str]:
    a, sizes = dict(result.attrs), result.sizes
    varied = {name: result[name] for name in a.get("varied", "").split()}
    a |= {name: values for name, values in varied.items() if values.dtype != object}
    finite = np.isfinite(a.get("phase_bits", np.inf)).all()
    bits = f", {_joined(a['phase_bits'])}-bit phases" if finite else ""
    bits += ", partly connected" if "connection" in a else ""
    level = "power over noise" if "power_dbm" in a else "SNR"
    each = " a user" if "users" in a else ""
    targets = "none: communications only"
    if "target" in sizes:
        targets = f"{_targets(result)}, trade-off {_joined(a['tradeoff'])}"
    if "min_target_gain_db" in a:
        targets += f", gains of at least {_joined(a['min_target_gain_db'])} dB{_where(a)}"
    elif (
        "every_subcarrier" in a
        and "target" in sizes
        and not {"max_angle_error_deg", "min_detection"} & {*a}
    ):
        targets += f", default floors{_where(a)}"
    band = (
        _describe_band(a["carrier_hz"], a["bandwidth_hz"]) if "bandwidth_hz" in a else "not given"
    )
    if "frequencies_from" in a:
        band += f", subcarriers as listed in {printable(a['frequencies_from'])}"
    if "subcarrier_order" in a:
        order = "in FFT order" if a["subcarrier_order"] == "fft" else "from the carrier upward"
        band += f", subcarriers {order}"
    delays = f", paths with the delays in {a['source_delays']}" if "source_delays" in a else ""
    delays += ", which add the carrier's phase" if "source_carrier_phase" in a else ""
    method = f"{a['method']}, " if "method" in a else ""
    search = f"{a['search']} ({a['search_reason']}), " if "search" in a else ""
    candidates = "candidate" if a["candidates"] == "1" else "candidates"
    declared = _declared_lines(a)
    estimate, echoes = declared.pop("Estimate", ""), declared.pop("Echoes", "")
    lines = {
        "File": f"{a['source']} ({a['source_format']})",
        "Variable": f"{a['source_variable']}, {a['source_values']}{delays}",
        "Axes": f"{a['source_axes']} (from {a['source_axes_from']})",
        "Channels": _describe_channels(
            a.get("total_links", sizes["link"]) * int(np.min(a.get("users", 1))),
            a.get("subcarriers") or sizes["subcarrier"],
            a["receive_antennas"],
            a["antennas"],
        ),
        "Links": f"only {name_ranges(result['link'])}" if "total_links" in a else "",
        "Model": _signal_model(a),
        "Band": band,
        **(_array_and_frame(a) if {"target", "tx"} & {*sizes} or "avoid" in a else {}),
        "Gain": _gain(result),
        "Estimate": estimate,
        "Design": f"{method}{_either(a['selected'])} antennas "
        f"in groups of {_either(a['group_size'])}, "
        f"{_either(a['rf_chains'], 'RF chain')}, {_either(a['streams'], 'stream')}{each}, "
        f"{level} {_joined(a['snr_db'] if 'snr_db' in a else result['snr_db'])} dB{bits}",
        **declared,
        "Targets": targets,
        "Echoes": echoes,
        "Search": f"{search}{a['candidates']} {candidates} a link",
        "Varied": "; ".join(
            f"{OPTIONS[name].flag} {_joined(each)}" for name, each in varied.items()
        ),
    }
    return {title: text for title, text in lines.items() if text}


def _where(a: Mapping[str, Any]) -> str:
    return " on every subcarrier" if "every_subcarrier" in a else ""


def _signal_model(a: Mapping[str, Any]) -> str:
    held = "the conjugate of the file's h, as in y = h^H x" if "conjugate" in a else "as stored"
    if "conjugate" not in a and ", " not in a["source_axes"]:
        held += " (for a vector h with y = h^H x, give --conjugate)"
    return f"y = H x, with H {held}{', transposed from the uplink' if 'uplink' in a else ''}"


def _array_and_frame(a: Mapping[str, Any]) -> dict[str, str]:
    frame = "the scene's frame" if "orientation_deg" in a else "the array's frame, broadside +x"
    return {"Array": a["array"], "Angles": f"in {frame}: azimuth from +x toward +y, elevation up"}


class _Value(NamedTuple):
    """An attribute within `Option.summary`, where a format names the noun that it counts."""

    value: Any

    def __format__(self, noun: str) -> str:
        if isinstance(self.value, str):
            return self.value
        return counted(self.value, noun) if noun else _joined(self.value)


def _declared_lines(a: Mapping[str, Any]) -> dict[str, str]:
    """By title, the words of the options that are stored. A few phrases go with the attributes."""
    words = {name: _Value(value) for name, value in a.items()} | {
        "where": _where(a),
        "along": f" along the axis {printable(a['users_along'])}" if "users_along" in a else "",
        "angles": "azimuth:elevation" if ":" in a.get("avoid", "") else "azimuth, at elevation 0",
        "receivers": "all antennas" if a.get("echo_array") == "all" else "the selected antennas",
    }
    parts: dict[str, list[str]] = {}
    for name, option in OPTIONS.items():
        if option.summary and name in a:
            title, text = option.summary
            parts.setdefault(title, []).append(text.format(words[name], **words))
    return {
        title: ("; " if title in ("Estimate", "Ceilings") else ", ").join(each)
        for title, each in parts.items()
    }


def _targets(result: Record) -> str:
    if AZIMUTH in result:
        whose = "a drop, its first link's" if "users" in result.attrs else "a link"
        return f"{result.sizes['target']} {whose}, from {AZIMUTH} in the file"

    def column(name: str, default: float = 0) -> Any:
        return result[name] if name in result else np.full(len(result["target"]), default)

    def spans(middles: str, widths: str) -> list[str]:
        pairs = zip(column(middles), column(widths) / 2, strict=True)
        return [f"{at - half:g}..{at + half:g}" if half else f"{at:g}" for at, half in pairs]

    azimuths = spans("target", "target_width_deg")
    if "target_range_m" not in result and not column("target_height_deg").any():
        return f"{', '.join(azimuths)} degrees"
    elevations = spans("target_elevation_deg", "target_height_deg")
    places = zip(azimuths, elevations, column("target_range_m", np.inf), strict=True)
    listed = (f"{az}:{el}" + (f" at {far:g} m" if far < np.inf else "") for az, el, far in places)
    return f"{', '.join(listed)} (azimuth:elevation in degrees)"


def _known(values: Any) -> Any:
    return values[~np.isnan(values)]


def _either(values: Any, noun: str = "") -> str:
    """``8``, or for a sweep ``2, 4 or 8``, perhaps with the noun that they count."""
    *others, last = map(shown, dict.fromkeys(np.ravel(values).tolist()))
    counts = f"{', '.join(others)} or {last}" if others else last
    return f"{counts} {noun}{'' if counts == '1' else 's'}" if noun else counts


def _joined(values: Any) -> str:
    return ", ".join(map(shown, np.ravel(values)))


def _gain(result: Record) -> str:
    normalize = result.attrs["normalize"]
    gains = _known(result["channel_gain_db" if normalize == "none" else "removed_gain_db"])
    if not gains.size:
        return "no signal"
    span = " to ".join(dict.fromkeys(f"{float(end):z.1f}" for end in (gains.min(), gains.max())))
    return f"{span} dB " + ("kept" if normalize == "none" else f"normalised away, per {normalize}")


def _table(result: Record) -> list[str]:
    formats: dict[str, Column] = {
        "link": ("drop" if "user_rate" in result else "link", str),
        "channel_gain_db": ("gain dB", lambda db: " ".join(map("{:z.1f}".format, np.ravel(db)))),
        **{name: measure.column for name, measure in MEASURES.items() if measure.column},
    }
    first = {name: result[name][:MOST_ROWS] for name in (*formats, "antenna") if name in result}
    live = ~np.isnan(first["spectral_efficiency"])
    columns = []
    for name, (title, show) in formats.items():
        if name in first:
            blank = "NaN" if name == "spectral_efficiency" else "-"
            values = zip(first[name], live, strict=True)
            cells = [title, *(show(v) if ok or name == "link" else blank for v, ok in values)]
            columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    failed = result["failed"] if "failed" in result else np.zeros(len(live))
    chosen = (
        _antenna_ranges(row) if row[0] >= 0 else "failed" if has_failed else "no signal"
        for row, has_failed in zip(first["antenna"], failed, strict=False)
    )
    lines = ["  ".join(row) for row in zip(*columns, ["antennas", *chosen], strict=True)]
    if result.sizes["link"] > MOST_ROWS:
        rest = counted(result.sizes["link"] - MOST_ROWS, f"more {formats['link'][0]}")
        lines.append(f"... and {rest}; --output and --json give all of them.")
    return lines


def describe_simulation(channels: Record) -> str:
    """What ``squintless simulate`` made."""
    origin = channels.attrs["source"]
    if "paths" in channels.attrs:
        origin = f"{counted(channels.attrs['paths'], 'path')} in {origin}"
    elif "split" in channels.attrs:
        origin += f" for {channels.attrs['split']}"
    elif channels.attrs["seed"] == 0:
        origin += (
            ".\nThey are the scenes of the paper's figures. To train on, add --split training."
        )
    band = _describe_band(float(channels["fc"]), float(channels["bandwidth"]))
    array = f" ({channels.attrs['array']})" if "array" in channels.attrs else ""
    return f"{_describe_channels(*channels['channel'].shape)}{array}, {band}, from {origin}"
