"""The record that a design returns: its variables, and how it was made."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from squintless._design.power import PARTS
from squintless._design.problem import Problem
from squintless._io.antennas import geometry_fields
from squintless._io.channels import Channels
from squintless._io.link_angles import AZIMUTH, ELEVATION
from squintless._io.record import Field, Record, field
from squintless._io.text import printable
from squintless._io.version import FORMAT_VERSION
from squintless._report.measures import MEASURES, Measure
from squintless._tool.failures import FAILURES, Blank
from squintless._tool.plan import Plan
from squintless._tool.searches import count_candidates


def measures_of(plan: Plan, **facts: bool) -> dict[str, Measure]:
    """Those that apply. ``facts`` are what else holds of `Measure.needs`."""
    facts = {
        "targets": len(plan.targets) > 0,
        "ambiguity": plan.ambiguity,
        "truth": plan.links.truth is not plan.links.given,
        "limits": bool(plan.problem.soft_constraints),
        **dict.fromkeys(plan.problem.options, True),
    } | facts
    return {name: m for name, m in MEASURES.items() if not m.needs or any(map(facts.get, m.needs))}


def blank_result(
    plan: Plan, measures: Mapping[str, Measure], more: Mapping[str, Blank], **axes: int
) -> Record:
    """The result with each link's gain, and otherwise as without signal, ready to be filled in.

    A measure has ``axes``, of these sizes, between ``link`` and its own. ``more`` have only those.
    """
    problem, channels, users = plan.problem, plan.links.truth, plan.links.users
    station = problem.downlink.station
    index, source_axis = _source_places(plan.links.given)
    sizes = axes | {
        "link": len(plan.numbers),
        "subcarrier": channels.shape[1],
        "element": problem.codebook.selected,
        "rf_chain": problem.hardware.rf_chains,
        "stream": users * problem.downlink.streams,
        "user": users,
        "target": len(plan.targets),
        "part": len(PARTS),
        "source_axis": source_axis.values.size,
    }

    def variable(dims: str, values: Any, units: str, long_name: str) -> Field:
        names = f"link {dims}".replace("user?", "user" if users > 1 else "").split()
        shape = [sizes[name] for name in names]
        whole = np.reshape(values, shape) if np.ndim(values) else np.full(shape, values)
        return field(names, whole, units, long_name)

    variables = {
        name: variable(" ".join([*axes, m.dims]), m.blank, m.units, m.long_name)
        for name, m in measures.items()
    }
    gains = channels.gain_db, channels.removed_gain_db(plan.links.normalize)
    links = (plan.numbers[:, None] * users + np.arange(users)).ravel()
    stored, removed = np.where(np.isfinite(channels.gain_db), gains, np.nan)[:, links]
    variables |= {
        "channel_gain_db": variable(
            "user?", stored, "dB", "mean power per channel entry, as stored"
        ),
        "removed_gain_db": variable("user?", removed, "dB", "gain that normalisation took away"),
        "source_index": variable(
            "user? source_axis", index[links], "1", "place in the file, from 0"
        ),
    }
    for name, (blank, units, long_name) in {**FAILURES, **more}.items():
        variables[name] = variable(" ".join(axes), blank, units, long_name)
    coordinates = {
        "link": variable("", plan.numbers, "1", "link number"),
        "source_axis": source_axis,
    }
    if any("user" in each.dims for each in variables.values()) or problem.soft_constraints:
        coordinates["user"] = field("user", np.arange(users), "1", "user within its drop")
    if problem.power_model:
        coordinates["part"] = field("part", np.array(PARTS, object), "1", "part of the transmitter")
    azimuth, elevation, distance = plan.targets.T
    frame = "in the scene" if station.geometry.is_turned else "from broadside"
    if (own := plan.links.targets) is not None:
        coordinates["target"] = field("target", np.arange(len(azimuth)), "1", "target, from 0")
        across, up, _ = np.moveaxis(own[plan.numbers], -1, 0)
        variables[AZIMUTH] = variable("target", across, "degree", f"target direction {frame}")
        if elevation.any():
            variables[ELEVATION] = variable("target", up, "degree", "target elevation")
    elif len(azimuth):
        coordinates["target"] = field("target", azimuth, "degree", f"target direction {frame}")
    if (widths := station.widths_deg) is not None:
        coordinates |= {
            "target_width_deg": field("target", widths[:, 0], "degree", "its span in azimuth"),
            "target_height_deg": field("target", widths[:, 1], "degree", "its span in elevation"),
        }
    if not station.is_plain:
        coordinates |= geometry_fields(station.geometry)
        if len(azimuth) and own is None:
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
    return Record(variables, coordinates, _attributes(plan))


def _source_places(channels: Channels) -> tuple[Any, Field]:
    """Where each link lies along the file's axes of links, of which there is at least one."""
    places = channels.source_index()
    names = [printable(channels.axes.names[axis]) for axis in places] or ["link"]
    labels = [
        f"{name}_{names[:place].count(name)}" if names.count(name) > 1 else name
        for place, name in enumerate(names)
    ]
    index = np.stack([*places.values()] or [np.zeros(1, np.int64)], -1)
    return index, field(
        "source_axis", np.array(labels, object), "1", "the file's axes that count links"
    )


def _option_attributes(problem: Problem) -> dict[str, Any]:
    """In the types that every format has: lists, and 1 for a flag."""
    attributes = dict(problem.options)
    for name, value in problem.options.items():
        if isinstance(value, tuple | bool):
            attributes[name] = list(value) if isinstance(value, tuple) else int(value)
    if sectors := attributes.get("avoid"):
        attributes["avoid"] = ",".join(map(str, sectors))
        attributes["avoid_deg"] = [end for s in sectors for end in (*s.azimuth, *s.elevation)]
    return attributes


def _attributes(plan: Plan) -> dict[str, Any]:
    channels, truth, problem, band = plan.links.given, plan.links.truth, plan.problem, plan.band
    stored, axes, listed = channels.stored, channels.axes, channels.band.listed
    is_complex = stored.is_complex or "complex" in axes.roles
    geometry = plan.array.geometry
    carrier_hz = channels.band.carrier_hz if np.isfinite(plan.targets[:, 2]).any() else None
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
        "element_pattern": None if geometry.element.is_isotropic else geometry.element.name,
        "receive_antennas": channels.shape[2],
        "selected": problem.codebook.selected,
        **_option_attributes(problem),
        "power_model_values": problem.power_model and json.dumps(vars(problem.power_model)),
        "carrier_hz": band.carrier_hz if band else carrier_hz,  # A target's range needs it too.
        "bandwidth_hz": band and band.bandwidth_hz,
        "frequencies_from": listed.name if band and band.offsets_hz and listed else None,
        "subcarrier_order": channels.band.order if band and band.offsets_hz else None,
        "users_along": ", ".join(axes.names[axis] for axis in channels.drop_axes) or None,
        "truth": None if truth is channels else printable(truth.source, 1000),
        "candidates": count_candidates(problem.codebook.size),
    }
    return {name: value for name, value in attributes.items() if value is not None}
