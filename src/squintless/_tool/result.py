"""The record that a design returns: its variables, and how it was made."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Complex, Index
from squintless._channel.element import ISOTROPIC
from squintless._design.design import Design
from squintless._design.evaluate import Measures, evaluate
from squintless._design.problem import Problem
from squintless._design.searches import Search
from squintless._io.antennas import geometry_fields
from squintless._io.channels import Channels
from squintless._io.record import Field, Record, field
from squintless._io.text import printable
from squintless._io.version import FORMAT_VERSION
from squintless._tool.links import Links
from squintless._tool.plan import Plan
from squintless._tool.searches import count_candidates

#: A mode this far below the strongest, in power, supports no stream.
_STREAM_RANGE_DB = 60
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
    "baseband_power_db": ("", np.nan, "dB", "power into the analog network over radiated power"),
    "supported_streams": ("", np.int64(0), "1", "channel modes within 60 dB of the strongest"),
    "channel_gain_db": ("", np.nan, "dB", "mean power per channel entry, as stored"),
    "removed_gain_db": ("", np.nan, "dB", "gain that normalisation took away"),
}
_OF_A_CHANNEL = "supported_streams", "channel_gain_db", "removed_gain_db"
_WITH_TARGETS = {
    "target_gain": ("target", np.nan, "1", "gain over an isotropic radiator"),
    "subcarrier_gain": ("subcarrier target", np.nan, "1", "the same on each subcarrier"),
    "angle_error_deg": ("target", np.nan, "degree", "root of the Cramer-Rao bound on its angle"),
}
_SCANNED = {"ambiguity_db": ("target", np.nan, "dB", "highest ghost over the target's own peak")}
_WITH_USERS = {"user_rate": ("user", np.nan, _RATE, "each user's spectral efficiency")}
_AIMED = {
    "user_azimuth_deg": ("user", np.nan, "degree", "strongest direction toward the user"),
    "user_elevation_deg": ("user", np.nan, "degree", "its elevation"),
}
_WITH_LIMITS = {
    "limits_met": ("", np.int64(0), "1", "1 if the design meets every ceiling and user's floor")
}
_WITH_DELAYS = {"delay_s": ("element rf_chain", np.nan, "s", "delay before the phase shifter")}
_ESTIMATED = {"believed_rate": ("", np.nan, _RATE, "spectral efficiency that the scheme expected")}
_CERTIFIED = {
    "selection_score": ("", np.nan, _RATE, "communications score of the subarray"),
    "selection_bound": ("", np.nan, _RATE, "bound on every subarray's communications score"),
}


def blank_result(given: Links, plan: Plan, search: Search, reason: str) -> Record:
    """The result with each link's gain, and otherwise as without signal, ready to be filled in."""
    problem, links, channels = plan.problem, plan.drops, given.truth
    users, station = problem.downlink.users, problem.downlink.station
    sizes = {
        "link": links,
        "subcarrier": channels.shape[1],
        "element": problem.codebook.selected,
        "rf_chain": problem.hardware.rf_chains,
        "stream": users * problem.downlink.streams,
        "user": users,
        "target": len(plan.targets),
    }
    wanted = _ALWAYS | (_WITH_TARGETS if len(plan.targets) else {})
    wanted |= _SCANNED if plan.ambiguity else {}
    estimate = _estimate_attributes(given, plan)
    wanted |= _ESTIMATED if estimate else {}
    wanted |= _WITH_DELAYS if problem.hardware.delay_lines else {}
    wanted |= _CERTIFIED if search.certifies else {}
    wanted |= _AIMED if users > 1 or problem.soft_constraints else {}
    wanted |= _WITH_LIMITS if problem.soft_constraints else {}
    for constraint in problem.constraints:
        wanted |= {name: ("", np.nan, *about) for name, about in constraint.variables.items()}
    if users > 1:
        wanted |= _WITH_USERS | {name: ("user", *_ALWAYS[name][1:]) for name in _OF_A_CHANNEL}
    variables = {}
    for name, (others, blank, units, long_name) in wanted.items():
        dims = ["link", *others.split()]
        variables[name] = field(dims, np.full([sizes[d] for d in dims], blank), units, long_name)
    live = np.isfinite(channels.gain_db)
    variables["channel_gain_db"].values.flat[live] = channels.gain_db[live]
    variables["removed_gain_db"].values.flat[live] = channels.removed_gain_db(plan.normalize)[live]
    coordinates = {"link": field("link", np.arange(links), "1", "link number")}
    variables["source_index"], coordinates["source_axis"] = _source_fields(given.given, users)
    if "user_azimuth_deg" in wanted:
        coordinates["user"] = field("user", np.arange(users), "1", "user within its drop")
    azimuth, elevation, distance = plan.targets.T
    if len(azimuth):
        frame = "in the scene" if station.geometry.is_turned else "from broadside"
        coordinates["target"] = field("target", azimuth, "degree", f"target direction {frame}")
    if not station.is_plain:
        coordinates |= geometry_fields(station.geometry)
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
    attributes = _attributes(given.given, plan, search.name, reason) | estimate
    return Record(variables, coordinates, attributes)


def _estimate_attributes(links: Links, plan: Plan) -> dict[str, Any]:
    """Nothing, if schemes are shown the truth and take it for that."""
    attributes = {
        "truth": None if links.truth is links.given else printable(links.truth.source, 1000),
        "estimation_error_db": plan.added_error_db,
        "assumed_error_db": plan.problem.error_db,
        "denoise": plan.denoise,
    }
    return {name: value for name, value in attributes.items() if value is not None}


def _source_fields(channels: Channels, users: int) -> tuple[Field, Field]:
    """Where each link lies along the file's axes of links, of which there is at least one."""
    places = channels.source_index()
    names = [printable(channels.axes.names[axis]) for axis in places] or ["link"]
    labels = [
        f"{name}_{names[:place].count(name)}" if names.count(name) > 1 else name
        for place, name in enumerate(names)
    ]
    dims, shape = ("link user", (-1, users)) if users > 1 else ("link", (-1,))
    index = np.stack([*places.values()] or [np.zeros(1, np.int64)], -1).reshape(*shape, len(names))
    return (
        field(f"{dims} source_axis", index, "1", "place in the file, from 0"),
        field("source_axis", np.array(labels, object), "1", "the file's axes that count links"),
    )


def result_values(
    designs: Sequence[Design],
    problems: Sequence[Problem],
    believed: Sequence[Problem],
    wanted: Collection[str],
) -> dict[str, Any]:
    """These links' values of the ``wanted`` variables that depend on the design.

    ``problems`` are the true ones, and ``believed`` those that the scheme solved.
    """
    measures, downlinks = evaluate(designs, problems), [problem.downlink for problem in problems]
    rates, users = measures.subcarrier_rates(), downlinks[0].users
    supported = _supported_streams(np.array([downlink.modes for downlink in downlinks]), users)
    values = sensing_values(measures, wanted) | {
        "antenna": measures.subarrays,
        "analog": np.array([design.hybrid.analog for design in designs]),
        "baseband": np.array([design.hybrid.baseband for design in designs]),
        "spectral_efficiency": rates.sum(axis=2).mean(axis=1),
        "subcarrier_rate": rates.sum(axis=2),
        "user_rate": rates.mean(axis=1),
        "peak_sidelobe_db": measures.peak_sidelobe_db(),
        "baseband_power_db": measures.baseband_power_db(),
        "supported_streams": supported if users > 1 else supported[:, 0],
    }
    if "target_gain" in wanted:
        values["target_gain"] = values["subcarrier_gain"].mean(axis=1)
    if "limits_met" in wanted:
        values["limits_met"] = measures.violation() == 0
    if "user_azimuth_deg" in wanted:
        toward = np.array([downlink.strongest_directions() for downlink in downlinks])
        values["user_azimuth_deg"], values["user_elevation_deg"] = toward[..., 0], toward[..., 1]
    if "selection_score" in wanted:
        values["selection_score"] = evaluate(designs, believed).selection_scores()
        values["selection_bound"] = np.array([design.bound for design in designs])
    if "believed_rate" in wanted:
        values["believed_rate"] = evaluate(designs, believed).rate()
    if "delay_s" in wanted:
        values["delay_s"] = measures.delays_s()
    return {name: each for name, each in values.items() if name in wanted}


def sensing_values(measures: Measures, wanted: Collection[str]) -> dict[str, Any]:
    """What the targets and the quiet sectors get, for a design and for a comparison."""
    methods = {
        "subcarrier_gain": measures.subcarrier_gains,
        "angle_error_deg": measures.angle_errors_deg,
        "ambiguity_db": measures.ambiguities_db,
    }
    return measures.reports() | {name: each() for name, each in methods.items() if name in wanted}


def _supported_streams(modes: Complex, users: int) -> Annotated[Index, "link user"]:
    powers = np.vecdot(modes, modes).real.sum(axis=1).reshape(len(modes), users, -1)
    least = powers.max(axis=2, keepdims=True) * 10 ** (-_STREAM_RANGE_DB / 10)
    return np.asarray((powers > least).sum(axis=2))


def _attributes(channels: Channels, plan: Plan, search: str, reason: str) -> dict[str, Any]:
    stored, axes, problem = channels.stored, channels.axes, plan.problem
    users, weights, hardware = problem.downlink.users, problem.objective.weights, problem.hardware
    is_complex = stored.is_complex or "complex" in axes.roles
    geometry = plan.array.geometry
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
        "source_carrier_phase": "added" if channels.passband else None,
        "conjugate": 1 if channels.conjugate else None,
        "uplink": 1 if axes.uplink else None,
        "antennas": problem.codebook.antennas,
        "array": plan.array.description,
        "orientation_deg": list(geometry.orientation) if geometry.is_turned else None,
        "element_pattern": None if geometry.element is ISOTROPIC else geometry.element.name,
        "receive_antennas": channels.shape[2],
        "selected": problem.codebook.selected,
        "group_size": problem.codebook.group_size,
        "rf_chains": hardware.rf_chains,
        "streams": problem.downlink.streams,
        "tradeoff": problem.tradeoff,
        "snr_db": problem.snr_db,
        **(problem.echo.keywords() if len(plan.targets) else {}),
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
        "users": users if users > 1 else None,
        "users_along": ", ".join(axes.names[axis] for axis in channels.drop_axes) or None,
        "user_weights": list(weights) if len(set(weights)) > 1 else None,
        "objective": problem.objective.name if problem.objective.is_fair else None,
        **problem.attributes(),
        "connection": None if hardware.fully_connected else hardware.connection,
        **problem.delay_attributes(),
        "method": plan.method.name,
        "phase_bits": hardware.phase_bits,
        "search": search,
        "search_reason": reason,
        "candidates": count_candidates(problem.codebook.size),
        "seed": problem.seed,
    }
    return {name: value for name, value in attributes.items() if value is not None}
