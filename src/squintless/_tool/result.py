"""The record that a design returns: its variables, and how it was made."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Index
from squintless._channel.element import ISOTROPIC
from squintless._design.problem import Problem
from squintless._io.antennas import geometry_fields
from squintless._io.channels import Channels
from squintless._io.record import Record, field
from squintless._io.text import printable
from squintless._io.version import FORMAT_VERSION
from squintless._report.measures import Measure, applying
from squintless._tool.links import Links
from squintless._tool.plan import Plan
from squintless._tool.searches import count_candidates

#: A mode this far below the strongest, in power, supports no stream.
_STREAM_RANGE_DB = 60


def measures_of(links: Links, plan: Plan, **more: bool) -> list[Measure]:
    """Those that apply to these links and this plan, given any more of `Measure.needs`."""
    holds = {
        "targets": len(plan.targets) > 0,
        "ambiguity": plan.ambiguity,
        "truth": links.truth is not links.given,
        "limits": bool(plan.problem.soft_constraints),
        **more,
    }
    return applying({*plan.problem.options, *(fact for fact in holds if holds[fact])})


def blank_values(measure: Measure, plan: Plan, *more: int) -> NDArray[Any]:
    """As without signal. ``more`` are the sizes of axes between ``link`` and its own."""
    problem, downlink = plan.problem, plan.problem.downlink
    sizes = {
        "subcarrier": len(downlink.channel),
        "element": problem.codebook.selected,
        "rf_chain": problem.hardware.rf_chains,
        "stream": downlink.users * downlink.streams,
        "user": downlink.users,
        "target": len(plan.targets),
    }
    return np.full([plan.drops, *more, *(sizes[dim] for dim in measure.dims)], measure.blank)


def input_record(given: Links, plan: Plan) -> Record:
    """What a design and a comparison both hold: the links' gains, the axes and the options."""
    channels, users, station = given.truth, given.users, plan.problem.downlink.station
    dims, shape = ("link user", (-1, users)) if users > 1 else ("link", (-1,))
    gains = [channels.gain_db, channels.removed_gain_db(given.normalize)]
    stored, removed = np.where(np.isfinite(channels.gain_db), gains, np.nan).reshape(2, *shape)
    index, axes = _source_places(given.given)
    variables = {
        "channel_gain_db": field(dims, stored, "dB", "mean power per channel entry, as stored"),
        "removed_gain_db": field(dims, removed, "dB", "gain that normalisation took away"),
        "source_index": field(
            f"{dims} source_axis",
            index.reshape(*shape, len(axes)),
            "1",
            "place in the file, from 0",
        ),
    }
    coordinates = {
        "link": field("link", np.arange(plan.drops), "1", "link number"),
        "source_axis": field("source_axis", axes, "1", "the file's axes that count links"),
    }
    if users > 1 or plan.problem.soft_constraints:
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
    return Record(variables, coordinates, _attributes(given, plan))


def _source_places(channels: Channels) -> tuple[Annotated[Index, "link axis"], NDArray[Any]]:
    """Where each link lies along the file's axes of links, of which there is at least one."""
    places = channels.source_index()
    names = [printable(channels.axes.names[axis]) for axis in places] or ["link"]
    labels = [
        f"{name}_{names[:place].count(name)}" if names.count(name) > 1 else name
        for place, name in enumerate(names)
    ]
    return np.stack([*places.values()] or [np.zeros(1, np.int64)], -1), np.array(labels, object)


def blank_result(links: Links, plan: Plan, measures: Sequence[Measure]) -> Record:
    """A design's result as without signal, ready to be filled in."""
    record = input_record(links, plan)
    variables = {
        m.name: field(["link", *m.dims], blank_values(m, plan), m.units, m.long_name)
        for m in measures
    }
    gain = record.variables["channel_gain_db"]
    modes = f"channel modes within {_STREAM_RANGE_DB} dB of the strongest"
    variables["supported_streams"] = field(
        gain.dims, np.zeros(gain.values.shape, np.int64), "1", modes
    )
    return replace(record, variables=variables | record.variables)


def supported_streams(problems: Sequence[Problem]) -> Annotated[Index, "link *user"]:
    """How many each user's channel can carry."""
    modes, users = np.array([each.downlink.modes for each in problems]), problems[0].downlink.users
    powers = np.vecdot(modes, modes).real.sum(axis=1).reshape(len(modes), users, -1)
    counts = (powers > powers.max(axis=2, keepdims=True) * 10 ** (-_STREAM_RANGE_DB / 10)).sum(2)
    return np.asarray(counts if users > 1 else counts[:, 0])


def _option_attributes(problem: Problem) -> dict[str, Any]:
    """In the types that every format has: lists, and 1 for a flag."""
    attributes = dict(problem.options)
    if sectors := attributes.get("avoid"):
        attributes["avoid"] = ",".join(map(str, sectors))
        attributes["avoid_deg"] = [end for s in sectors for end in (*s.azimuth, *s.elevation)]
    return {
        name: list(value)
        if isinstance(value, tuple)
        else int(value)
        if isinstance(value, bool)
        else value
        for name, value in attributes.items()
    }


def _attributes(links: Links, plan: Plan) -> dict[str, Any]:
    channels, problem, band = links.given, plan.problem, plan.band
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
        "element_pattern": None if geometry.element is ISOTROPIC else geometry.element.name,
        "receive_antennas": channels.shape[2],
        "selected": problem.codebook.selected,
        **_option_attributes(problem),
        "carrier_hz": band.carrier_hz if band else carrier_hz,  # A target's range needs it too.
        "bandwidth_hz": band and band.bandwidth_hz,
        "frequencies_from": listed.name if band and band.offsets_hz and listed else None,
        "users_along": ", ".join(axes.names[axis] for axis in channels.drop_axes) or None,
        "truth": None if links.truth is channels else printable(links.truth.source, 1000),
        "candidates": count_candidates(problem.codebook.size),
    }
    return {name: value for name, value in attributes.items() if value is not None}
