"""What a design is for: a station with its targets, and the channels to its users."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.accuracy import Steering
from squintless._beamforming.directions import Aperture
from squintless._beamforming.fitting import communication_beams, receive_modes
from squintless._beamforming.lobes import SkyLobes, user_directions
from squintless._beamforming.sidelobes import LineLobes, user_sines
from squintless._channel.geometry import Geometry, Targets, far_targets, targets_along
from squintless._channel.spans import Spans

Sensing = Annotated[Complex, "subcarrier tx target"]

#: Past this many, a subarray, an analog network or a direction is found on a sample of them.
FEW_SUBCARRIERS = 256
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Station:
    """The array, the band and the targets, which all links of a file share."""

    geometry: Geometry
    #: Each subcarrier's frequency over the carrier's; ones if the band is not known.
    ratios: Annotated[Real, "subcarrier"]
    targets: Targets
    frequencies_hz: Annotated[Real, "subcarrier"] | None = None
    #: A caller's own beams, in place of those toward the targets.
    given_beams: Sensing | None = None
    #: Of the spans that ``targets`` are the middles of, in azimuth and elevation; None without any.
    widths_deg: Annotated[Real, "target 2"] | None = None

    @cached_property
    def spans(self) -> Spans:
        """Where the targets may be."""
        return Spans.of(self.targets, self.widths_deg, self.geometry, self.ratios)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is the paper's line, with far targets on the horizon."""
        return self.geometry.is_default and self.geometry.is_plain(self.targets)

    @cached_property
    def element_gain(self) -> Annotated[Real, "#target"]:
        """An element's gain toward each target, which `sensing` leaves out."""
        return self.geometry.element_gain(self.targets) if len(self.targets) else np.ones(1)

    @cached_property
    def sensing(self) -> Sensing:
        """The unit-norm beam toward each target on each subcarrier."""
        given = self.given_beams
        return self.geometry.beams(self.targets, self.ratios) if given is None else given

    @cached_property
    def carrier_sensing(self) -> Sensing:
        """The carrier's beams on every subcarrier."""
        return self.at_carrier().sensing

    @cached_property
    def steering(self) -> Steering:
        """What the bound on the targets' angles needs."""
        return Steering.of(self.geometry, self.targets, self.ratios)

    @property
    def carrier_hz(self) -> float | None:
        """None if the band is not known."""
        hertz = self.frequencies_hz
        return None if hertz is None else float(hertz[0] / self.ratios[0])

    def aperture(self, antennas: Annotated[Index, "element"]) -> Aperture:
        """These antennas across the band."""
        return Aperture(self.geometry, antennas, self.ratios)

    def at_carrier(self) -> "Station":
        """As one who knows nothing of squint sees it."""
        return Station(self.geometry, np.ones_like(self.ratios), self.targets)


@dataclass(eq=False)
class Downlink:
    """A link, or a drop of several users, whose channels and streams run user by user."""

    station: Station
    channel: Annotated[Complex, "subcarrier rx tx"]
    #: Per user.
    streams: int
    users: int = 1
    #: Its place in a file or among the trials, which seeds its random draws.
    number: int = 0
    #: A gain that was taken out of ``channel`` to keep that near unit power. It adds to the SNR.
    gain_db: float = 0.0
    #: Whether a kernel finds the modes.
    compiled: bool = False
    #: The same paths without squint, where a method asks for them.
    squint_free: Annotated[Complex, "subcarrier rx tx"] | None = None
    # No cached_property, which before Python 3.12 makes all threads take turns.
    _modes: tuple[Complex, Complex] | None = field(default=None, init=False)
    _directions: list[Real] | None = field(default=None, init=False)

    @property
    def modes(self) -> Annotated[Complex, "subcarrier mode tx"]:
        """As many `receive_modes` of each user. They give every precoder the channel's rates."""
        return (self._modes or find_modes([self])[0])[0]

    @property
    def communication(self) -> Annotated[Complex, "subcarrier tx stream"]:
        """``F_C`` of each user."""
        return (self._modes or find_modes([self])[0])[1]

    @property
    def heard(self) -> Annotated[NDArray[np.bool_], "user"]:
        """Which users have a signal."""
        return np.asarray(self.modes.reshape(len(self.modes), self.users, -1).any(axis=(0, 2)))

    @property
    def directions(self) -> list[Real]:
        """Toward each user, the strongest first: sines if the station is plain, or unit vectors."""
        return self._directions or find_directions([self])[0]

    def sampled(self, count: int) -> "Downlink":
        """On at most so many subcarriers that have a signal, one from each part of the band.

        Their places within the parts follow the golden ratio, so that no echo's period fits them.
        """
        if count >= len(self.channel):
            return self
        station, modes = self.station, self.modes
        order = np.argsort(station.ratios, kind="stable")
        live = order[modes[order, :, 0].any(axis=1)]
        live = live if len(live) >= count else order
        parts = np.arange(count) + (0.5 + np.arange(count) * _GOLDEN) % 1
        some = live[np.unique((parts * len(live) / count).astype(int))]
        hertz = None if station.frequencies_hz is None else station.frequencies_hz[some]
        fewer = replace(
            station,
            ratios=station.ratios[some],
            frequencies_hz=hertz,
            given_beams=station.sensing[some],
        )
        downlink = replace(self, station=fewer, channel=self.channel[some])
        downlink._modes, downlink._directions = (
            (modes[some], self.communication[some]),
            self._directions,
        )
        return downlink

    def scaled(self, amplitudes: Annotated[Real, "user"]) -> "Downlink":
        """With each user's channel times its amplitude. The largest goes into ``gain_db``."""

        factors = (amplitudes / amplitudes.max())[:, None]

        def times(rows: Complex) -> Complex:
            return np.asarray(rows * factors.repeat(rows.shape[1] // self.users, axis=0))

        gain_db = self.gain_db + 20 * float(np.log10(amplitudes.max()))
        downlink = replace(self, channel=times(self.channel), gain_db=gain_db)
        downlink._modes, downlink._directions = (
            (times(self.modes), self.communication),
            self._directions,
        )
        return downlink

    def strongest_directions(self) -> Targets:
        """One for each user; NaN for one without signal."""
        nowhere = np.nan if self.station.is_plain else np.full(3, np.nan)
        tops = np.array([each[0] if len(each) else nowhere for each in self.directions])
        return far_targets(np.rad2deg(np.arcsin(tops))) if tops.ndim == 1 else targets_along(tops)

    def lobes(self, *, users: bool = True, targets: bool = True) -> LineLobes | SkyLobes:
        """Tells sidelobes from the lobes that are meant for the users, the targets or both."""
        station = self.station
        served = np.concatenate(self.directions)[: None if users else 0]
        lit = station.targets if station.widths_deg is None else station.spans.places
        lit = lit[: None if targets else 0]
        if station.is_plain:
            return LineLobes(station.ratios, np.append(served, np.sin(np.deg2rad(lit[:, 0]))))
        return SkyLobes(station.geometry, station.ratios, served, lit)


def find_modes(downlinks: Sequence[Downlink]) -> list[tuple[Complex, Complex]]:
    """For links of one shape, in array calls that are long enough for threads to overlap."""
    first, find = downlinks[0], receive_modes
    if first.compiled:
        from squintless._beamforming.compiled_modes import compiled_modes as find  # type: ignore[assignment]
    (subcarriers, _, antennas), users = first.channel.shape, first.users
    drops = (each.channel.reshape(subcarriers, users, -1, antennas) for each in downlinks)
    modes = find(np.concatenate([drop.swapaxes(0, 1) for drop in drops]))
    beams, found = communication_beams(modes, first.streams), []
    for number, downlink in enumerate(downlinks):
        own = slice(number * users, (number + 1) * users)
        downlink._modes = np.concatenate(modes[own], axis=1), np.concatenate(beams[own], axis=2)
        found.append(downlink._modes)
    return found


def find_directions(downlinks: Sequence[Downlink]) -> list[list[Real]]:
    """Likewise, the directions in which the full array would beam to each user."""
    station, users = downlinks[0].station, downlinks[0].users
    if len(station.ratios) > FEW_SUBCARRIERS:
        for downlink in downlinks:
            downlink._directions = downlink.sampled(FEW_SUBCARRIERS).directions
        return [downlink.directions for downlink in downlinks]
    beams = np.array([downlink.communication for downlink in downlinks])
    beams = np.moveaxis(beams.reshape(*beams.shape[:-1], users, -1), -2, 1)
    beams = beams.reshape(-1, *beams.shape[2:])
    if station.is_plain:
        found = user_sines(beams, station.ratios)
    else:
        found = [user_directions(user, station.geometry, station.ratios) for user in beams]
    drops = [found[start : start + users] for start in range(0, len(found), users)]
    for downlink, directions in zip(downlinks, drops, strict=True):
        downlink._directions = directions
    return drops
