"""The record that a design returns: its variables, and how it was made."""

from typing import Any

import numpy as np

from squintless._io.antennas import geometry_fields
from squintless._io.channels import Channels
from squintless._io.record import Record, field
from squintless._io.text import printable
from squintless._io.version import FORMAT_VERSION
from squintless._tool.plan import Plan
from squintless._tool.strategy import Strategy, count_candidates

_RATE = "bit/s/Hz"
_COMPLEX_NAN = complex(np.nan, np.nan)
#: Dimensions after ``link``, the value on a link with no signal, units and long name.
_ALWAYS: dict[str, tuple[str, Any, str, str]] = {
    "antenna": ("element", np.int64(-1), "1", "selected antenna, from 0; -1 without signal"),
    "analog": ("element rf_chain", _COMPLEX_NAN, "1", "analog beamformer"),
    "baseband": ("subcarrier rf_chain stream", _COMPLEX_NAN, "1", "baseband beamformer"),
    "spectral_efficiency": ("", np.nan, _RATE, "spectral efficiency, mean over subcarriers"),
    "subcarrier_rate": ("subcarrier", np.nan, _RATE, "spectral efficiency of each subcarrier"),
    "peak_sidelobe_db": ("", np.nan, "dB", "highest sidelobe over the highest intended lobe"),
    "supported_streams": ("", np.int64(0), "1", "channel modes within 60 dB of the strongest"),
    "channel_gain_db": ("", np.nan, "dB", "mean power per channel entry, as stored"),
    "removed_gain_db": ("", np.nan, "dB", "gain that normalisation took away"),
}
_OF_A_CHANNEL = "supported_streams", "channel_gain_db", "removed_gain_db"
_WITH_TARGETS = {"target_gain": ("target", np.nan, "1", "gain over an isotropic radiator")}
_WITH_USERS = {"user_rate": ("user", np.nan, _RATE, "each user's spectral efficiency")}
_AIMED = {
    "user_azimuth_deg": ("user", np.nan, "degree", "strongest direction toward the user"),
    "user_elevation_deg": ("user", np.nan, "degree", "its elevation"),
}
_WITH_CEILINGS = {"limits_met": ("", np.int64(0), "1", "1 if the design meets every ceiling")}
_WITH_SECTORS = {"avoided_gain_db": ("", np.nan, "dB", "highest gain in the quiet sectors")}
_CERTIFIED = {
    "selection_score": ("", np.nan, _RATE, "communications score of the subarray"),
    "selection_bound": ("", np.nan, _RATE, "bound on every subarray's communications score"),
}


def blank_result(channels: Channels, plan: Plan, strategy: Strategy) -> Record:
    """The result with each link's gain, and otherwise as without signal, ready to be filled in."""
    links, subcarriers = channels.shape[0] // plan.users, channels.shape[1]
    sizes = {
        "link": links,
        "subcarrier": subcarriers,
        "element": plan.codebook.selected,
        "rf_chain": plan.solver.rf_chains,
        "stream": plan.users * plan.streams,
        "user": plan.users,
        "target": len(plan.targets),
    }
    wanted = _ALWAYS | (_WITH_TARGETS if len(plan.targets) else {})
    wanted |= _CERTIFIED if strategy.name == "certified" else {}
    wanted |= _AIMED if plan.users > 1 or plan.ceilings else {}
    if plan.ceilings:
        wanted |= _WITH_CEILINGS | (_WITH_SECTORS if plan.ceilings.sectors else {})
    if plan.users > 1:
        wanted |= _WITH_USERS | {name: ("user", *_ALWAYS[name][1:]) for name in _OF_A_CHANNEL}
    variables = {}
    for name, (others, blank, units, long_name) in wanted.items():
        dims = ["link", *others.split()]
        variables[name] = field(dims, np.full([sizes[d] for d in dims], blank), units, long_name)
    live = np.isfinite(channels.gain_db)
    variables["channel_gain_db"].values.flat[live] = channels.gain_db[live]
    variables["removed_gain_db"].values.flat[live] = channels.removed_gain_db(plan.normalize)[live]
    coordinates = {"link": field("link", np.arange(links), "1", "link number")}
    if "user_azimuth_deg" in wanted:
        coordinates["user"] = field("user", np.arange(plan.users), "1", "user within its drop")
    azimuth, elevation, distance = plan.targets.T
    if len(azimuth):
        coordinates["target"] = field(
            "target", azimuth, "degree", "target direction from broadside"
        )
    if plan.steering[1] is not None:
        coordinates |= geometry_fields(plan.array.geometry)
        if len(azimuth):
            coordinates |= {
                "target_elevation_deg": field("target", elevation, "degree", "target elevation"),
                "target_range_m": field(
                    "target", distance, "m", "range; infinite in the far field"
                ),
            }
    if plan.band is not None:
        coordinates["frequency_hz"] = field(
            "subcarrier", plan.band.frequencies_hz, "Hz", "subcarrier frequency"
        )
    return Record(variables, coordinates, _attributes(channels, plan, strategy))


def _attributes(channels: Channels, plan: Plan, strategy: Strategy) -> dict[str, Any]:
    stored, axes = channels.stored, channels.axes
    is_complex = stored.is_complex or "complex" in axes.roles
    near = np.isfinite(plan.targets[:, 2]).any()
    attributes = {
        "format_version": FORMAT_VERSION,
        "source": printable(channels.source, 1000),
        "source_format": channels.contents.format,
        "source_variable": printable(stored.name),
        "source_values": "complex" if is_complex else "real",
        "source_axes": ", ".join(
            f"{printable(name)}={size}" for name, size in zip(axes.names, stored.shape, strict=True)
        ),
        "source_delays": channels.delays and printable(channels.delays.stored.name),
        "source_axes_from": axes.origin,
        "antennas": plan.codebook.antennas,
        "array": plan.array.description,
        "receive_antennas": channels.shape[2],
        "selected": plan.codebook.selected,
        "group_size": plan.codebook.group_size,
        "rf_chains": plan.solver.rf_chains,
        "streams": plan.streams,
        "tradeoff": plan.tradeoff,
        "snr_db": plan.snr_db,
        "normalize": plan.normalize,
        "carrier_hz": plan.band.carrier_hz
        if plan.band
        else channels.band.carrier_hz
        if near
        else None,
        "bandwidth_hz": plan.band and plan.band.bandwidth_hz,
        "frequencies_from": channels.band.listed.name
        if plan.band and plan.band.offsets_hz and channels.band.listed
        else None,
        **_demands(plan),
        "method": str(plan.method),
        "min_target_gain_db": plan.floors_db and list(plan.floors_db),
        "phase_bits": plan.phase_bits,
        "search": strategy.name,
        "search_reason": strategy.reason,
        "candidates": count_candidates(plan.codebook.size),
        "seed": plan.solver.seed,
    }
    return {name: value for name, value in attributes.items() if value is not None}


def _demands(plan: Plan) -> dict[str, Any]:
    """Only what departs from the paper's problem."""
    ceilings, several = plan.ceilings, plan.users > 1
    sectors = ceilings.sectors if ceilings else ()
    return {
        "users": plan.users if several else None,
        "user_weights": list(plan.weights) if len(set(plan.weights)) > 1 else None,
        "avoid": ",".join(map(str, sectors)) or None,
        "avoid_deg": [end for s in sectors for end in (*s.azimuth, *s.elevation)] or None,
        "avoid_gain_db": ceilings.avoid_gain_db if ceilings and sectors else None,
        "max_sidelobe_db": ceilings.max_sidelobe_db if ceilings else None,
        "connection": "partial" if plan.partial else None,
    }
