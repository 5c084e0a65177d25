"""A user's functions as a search and a method, and what they are given."""

from __future__ import annotations  # So that `help` shows the names of types, unexpanded.

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Complex, Real
from squintless._beamforming.precoder import Hybrid
from squintless._design.design import Selection
from squintless._design.downlink import Station
from squintless._design.methods import METHODS, PYTHON_DESIGN_SECONDS, Method, Ranking
from squintless._design.problem import Problem
from squintless._design.searches import LinkByLink
from squintless._errors import SquintlessError
from squintless._options.geometry import wavelength_m
from squintless._options.names import DesignMethod, Function
from squintless._options.targets import read_targets
from squintless._random import generator
from squintless._tool.answers import checked_antennas, checked_hybrid
from squintless._tool.own import Own, resolve


@dataclass(frozen=True, kw_only=True)
class Link:
    """What your own search or method is given. Every call gets fresh copies of the arrays.

    ``channel(subcarrier, rx, tx)`` is normalised, so that ``snr_db`` applies to it as it is.
    ``sensing(subcarrier, tx, target)`` has the beams toward the targets, and ``rng`` is a seeded
    generator. Most other fields are the options of `design` with the same names, such as
    ``select``, ``group_size``, ``rf_chains`` and ``streams``.
    """

    #: Already normalised, so that ``snr_db`` applies to it as it is. With several ``users``,
    #: ``rx`` runs through one user's antennas after another's.
    channel: Annotated[Complex, "subcarrier rx tx"]
    #: The unit-norm beam toward each target on each subcarrier; None without targets.
    sensing: Annotated[Complex, "subcarrier tx target"] | None
    #: None if the band is not known.
    frequencies_hz: Annotated[Real, "subcarrier"] | None
    select: int
    group_size: int
    rf_chains: int
    #: Per user.
    streams: int
    snr_db: float
    #: 0 is sensing only, and 1 communications only.
    tradeoff: float
    #: The phase shifters' resolution; None if it is continuous.
    phase_bits: int | None
    #: Seeded by the seed and the link's number, and so the same in every call on this link.
    rng: np.random.Generator
    users: int = 1
    user_weights: tuple[float, ...] = (1.0,)
    #: ``full``, or ``partial``: the analog matrix must then be block diagonal.
    connection: str = "full"
    #: Each quiet sector's first and last azimuth, and lowest and highest elevation, in degrees.
    avoid: tuple[tuple[tuple[float, float], tuple[float, float]], ...] = ()
    avoid_gain_db: float | None = None
    max_sidelobe_db: float | None = None
    #: ``sum``, ``max-min`` or ``proportional``, and each user's floor in bit/s/Hz.
    objective: str = "sum"
    min_user_rate: tuple[float, ...] | None = None
    #: An element's linear gain toward each target, which ``sensing`` leaves out.
    element_gain: Annotated[Real, "target"] | None = None
    #: From directions, given as ``targets`` are, to ``b`` of shape ``(subcarrier, tx, direction)``.
    #: With the array's orientation and element, one polarisation gains ``|b^H F|^2 / |F|^2``.
    response: Callable[[Any], Complex] | None = None
    #: With lines, a method may also return ``delay_s``, of the analog matrix's shape. At frequency
    #: ``f`` that matrix is then ``analog * exp(-2 pi j (f - carrier_hz) delay_s)``.
    delay_lines: int = 0
    max_delay_ps: float | None = None
    delay_step_ps: float | None = None
    carrier_hz: float | None = None
    #: If ``channel`` is an estimate whose error is known: that error's power over the link's.
    estimation_error_db: float | None = None
    #: Each target's ceiling on `squintless.beamforming.angle_error_deg`, and that one's keywords.
    max_angle_error_deg: tuple[float, ...] | None = None
    echo_snr_db: float | tuple[float, ...] = 0.0
    snapshots: int = 256
    echo_array: str = "selected"
    #: Whether the sectors' ceiling holds on each subcarrier, and not only on the mean.
    every_subcarrier: bool = False
    #: A design is backed off until no antenna's mean power passes an even share by more than this.
    max_antenna_power_db: float | None = None
    #: Each target's ceiling on its chance of a ghost, and floor on its chance of detection.
    max_ghost_probability: tuple[float, ...] | None = None
    min_detection: tuple[float, ...] | None = None
    false_alarm: float = 1e-6
    #: If a target has a span: each one's ends, as in ``avoid``. ``sensing`` has their middles.
    target_spans: tuple[tuple[tuple[float, float], tuple[float, float]], ...] = ()


def _response(station: Station, directions: Any) -> Annotated[Complex, "subcarrier tx direction"]:
    aimed = read_targets(directions, most=None)
    if station.carrier_hz is None and len(station.ratios) > 1:
        raise SquintlessError("link.response needs the band. Give --carrier and --bandwidth.")
    if np.isfinite(aimed[:, 2]).any():
        aimed /= (1, 1, wavelength_m(station.carrier_hz, "A range"))
    amplitudes = np.sqrt(station.geometry.element_gain(aimed))
    return np.asarray(amplitudes * station.geometry.response(aimed, station.ratios))


def _link(problem: Problem) -> Link:
    """A view that shares no memory with anything that is scored."""
    downlink, station = problem.downlink, problem.downlink.station
    options = {f.name: problem.options[f.name] for f in fields(Link) if f.name in problem.options}
    # The problem has these itself, also in the paper's figures, where no options are given.
    posed: dict[str, Any] = {
        "select": problem.codebook.selected,
        "group_size": problem.codebook.group_size,
        "rf_chains": problem.hardware.rf_chains,
        "streams": downlink.streams,
        "snr_db": problem.snr_db,
        "tradeoff": problem.tradeoff if len(station.targets) else 1.0,
        "phase_bits": problem.hardware.phase_bits,
        "max_antenna_power_db": problem.hardware.antenna_limit_db,
        "user_weights": problem.objective.weights,
        "avoid": tuple((each.azimuth, each.elevation) for each in options.get("avoid", ())),
        "estimation_error_db": problem.error_db,
    }
    if station.widths_deg is not None:
        ends = station.targets[:, :2, None] + station.widths_deg[..., None] * (-0.5, 0.5)
        posed["target_spans"] = tuple((tuple(a), tuple(b)) for a, b in ends.tolist())
    return Link(
        channel=downlink.channel * 10 ** (downlink.gain_db / 20),
        sensing=station.sensing.copy() if len(station.targets) else None,
        frequencies_hz=None if station.frequencies_hz is None else station.frequencies_hz.copy(),
        carrier_hz=station.carrier_hz,
        element_gain=station.element_gain.copy() if len(station.targets) else None,
        response=partial(_response, station),
        rng=generator(problem.seed, "own function", downlink.number),
        **options | posed | problem.echo.keywords(),
    )


@dataclass(frozen=True)
class OwnSearch(LinkByLink):
    """``f(link)``, which returns the antennas."""

    own: Own = field(kw_only=True)

    is_own = True

    @classmethod
    def of(cls, own: Own) -> OwnSearch:
        """With its answers checked."""

        def pick(problem: Problem, method: Method) -> Selection:
            return Selection(checked_antennas(own.name, own(_link(problem)), problem.codebook))

        return cls(own.name, pick, own=own)


@dataclass(frozen=True)
class OwnMethod(Method):
    """``f(link, antennas)``, which returns ``(analog, baseband)`` and perhaps ``delay_s``."""

    own: Own

    is_own = True

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        return checked_hybrid(
            self.name, self.own(_link(problem), selection.antennas.copy()), problem
        )

    def ranking(self, problem: Problem) -> Ranking:
        return partial(self.designed_merits, problem)

    def candidate_seconds(self, problem: Problem) -> float:
        return PYTHON_DESIGN_SECONDS


def method_named(given: Function) -> Method:
    """One of ours, or the user's own."""
    found = resolve("--method", given, DesignMethod)
    return OwnMethod(found.name, found) if isinstance(found, Own) else METHODS[found]
