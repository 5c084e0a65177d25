"""A file's links as problems: what a scheme is shown, and what it is scored on."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from xxhash import xxh3_128_hexdigest

from squintless._arrays import Complex, Real, adjoint
from squintless._channel.budget import Budget
from squintless._channel.geometry import Targets
from squintless._channel.squint_free import Paths, without_squint
from squintless._design.methods import Method
from squintless._design.problem import Problem
from squintless._errors import SquintlessError, warn
from squintless._io.channels import Channels
from squintless._io.digests import digest
from squintless._io.link_angles import stored_paths
from squintless._options.budget import budget_doubts
from squintless._options.sectors import check_sector
from squintless._options.table import MAX_SNR_DB
from squintless._random import complex_normal, generator
from squintless._tool.notices import name_links

_FAINT_SNR_DB = -50


class Users(NamedTuple):
    """The links of one drop at unit power, and the gain that normalising leaves each."""

    channels: list[Annotated[Complex, "subcarrier rx tx"]]
    gains_db: Annotated[Real, "user"]


class Drop(NamedTuple):
    """As the input has it, and as the truth does, which may be the same."""

    number: int
    given: Users
    true: Users
    #: Its own, if each has some.
    targets: Targets | None
    #: For a method that ignores squint: the channel without it, or else the paths to undo it by.
    squint_free: Annotated[Complex, "subcarrier rx tx"] | None = None
    paths: Paths | None = None


@dataclass(frozen=True)
class Links:
    """The input and the truth, in drops of so many users."""

    given: Channels
    truth: Channels
    users: int
    normalize: str
    #: With ``--targets file``. A drop has those of its first link.
    targets: Annotated[Real, "drop target 3"] | None = None

    #: Whether drops come with what a method needs that ignores squint.
    with_paths: bool = False

    def for_methods(self, methods: Iterable[Method]) -> "Links":
        """With all that these need."""
        return replace(self, with_paths=True) if any(m.ignores_squint for m in methods) else self

    def check_paths(self, problem: Problem) -> None:
        """Raise unless the squint can be taken out of these links."""
        if {"estimation_error_db", "denoise"} & problem.options.keys():
            raise SquintlessError(
                "--method uncompensated is told the exact paths, so it cannot be used with "
                "--estimation-error-db or --denoise. Leave one out."
            )
        has_delays = self.given.delays is not None
        if not has_delays and (self._paths is None or problem.downlink.station.carrier_hz is None):
            raise SquintlessError(
                f"--method uncompensated needs the paths and the band, and {self.given.source} "
                "has only their sum. Give paths with their delays, or a file from `squintless "
                "simulate`."
            )
        if has_delays and not self.given.has_delay_per_antenna:
            warn(
                "All antennas share each path's delay, so the channel has no squint, and "
                "--method uncompensated differs from compensated only toward the targets."
            )

    @cached_property
    def _paths(self) -> Annotated[Real, "link path 3"] | None:
        return stored_paths(self.given)

    @cached_property
    def digest(self) -> str:
        """A hash of all that is read from the files."""
        targets = b"" if self.targets is None else self.targets.tobytes()
        return digest([self.given.digest, self.truth.digest, xxh3_128_hexdigest(targets)])

    @cached_property
    def _kept_db(self) -> Annotated[Real, "2 drop user"]:
        """Minus infinity without signal. Both files lose what normalises the truth."""
        removed_db = self.truth.removed_gain_db(self.normalize)
        gains_db = np.array([self.given.gain_db, self.truth.gain_db]) - removed_db
        return np.asarray(gains_db.reshape(2, -1, self.users))

    @cached_property
    def live(self) -> Annotated[np.typing.NDArray[np.bool_], "drop"]:
        """Whether it has a signal in both."""
        return np.asarray(np.isfinite(self._kept_db).any(axis=2).all(axis=0))

    def check(self, snr_db: float, budget: Budget | None) -> None:
        """Read every link, and give the warnings about them."""
        warn(
            *self.given.warnings(), *(self.truth.warnings() if self.truth is not self.given else ())
        )
        lower = "Lower --snr-db, or use --normalize link"
        higher = "Use --normalize link, or raise --snr-db to the transmit power over the noise"
        if budget:
            warn(*budget_doubts(budget, self.truth))
            lower, higher = "Lower --power-dbm", "Raise --power-dbm, or check the file's gains"
        levels_db = snr_db + self._kept_db.reshape(2, -1)
        if levels_db.max() > MAX_SNR_DB:
            raise SquintlessError(
                f"With the channel's gain the SNR reaches {levels_db.max():.0f} dB, over the limit "
                f"of {MAX_SNR_DB} dB. {lower}."
            )
        if (silent := np.isinf(levels_db).any(axis=0)).any():
            warn(
                f"No signal on {name_links(np.flatnonzero(silent))}: the channel is all zeros, so "
                + ("the rate is NaN." if self.users == 1 else "that user gets no rate.")
            )
        given_db, true_db = levels_db[:, ~silent]
        if len(true_db) and abs(apart_db := np.median(given_db - true_db)) > 15:
            warn(
                f"The input is {abs(apart_db):.0f} dB {'above' if apart_db > 0 else 'below'} "
                "--truth, so schemes design for another SNR than they get. Store both at one scale."
            )
        faint = np.flatnonzero(~silent & (levels_db[1] < _FAINT_SNR_DB))
        if len(faint) and self.normalize != "link":
            warn(
                f"Path loss leaves an SNR as low as {levels_db[1, faint].min():.0f} dB on "
                f"{name_links(faint)}, so the rate is close to zero. {higher}."
            )

    def drops(self, numbers: Iterable[int]) -> Iterator[Drop | None]:
        """One for each number, read a chunk at a time; None if it has no signal or is absent."""
        files = [self.given] if self.truth is self.given else [self.given, self.truth]
        readers = [_reader(channels) for channels in files]
        unsquinted = _reader(self.given, squint=False)
        for number in numbers:
            if number >= len(self.live) or not self.live[number]:
                yield None
                continue
            links = range(number * self.users, (number + 1) * self.users)
            sides = [
                Users([read(link) for link in links], gains_db[number])
                for read, gains_db in zip(readers, self._kept_db, strict=False)
            ]
            targets = None if self.targets is None else self.targets[number]
            drop = Drop(number, sides[0], sides[-1], targets)
            if self.with_paths and self.given.delays:
                drop = drop._replace(squint_free=unsquinted(number))
            elif self.with_paths and self._paths is not None:
                drop = drop._replace(paths=self._paths[number])
            yield drop


def _reader(channels: Channels, *, squint: bool = True) -> Callable[[int], Complex]:
    """Chunks start at the same links in every run, so that a link is read to the same bits."""
    _, step = next(channels.chunks())
    chunk = lru_cache(1)(
        lambda index: channels.load(index * step, (index + 1) * step, "link", squint=squint)
    )
    return lambda link: chunk(link // step)[link % step]


def problems_of(drop: Drop, problem: Problem) -> tuple[Problem, Problem]:
    """``problem`` with the channel that schemes are shown, and with the true one.

    They are one object if the channel is known.
    """
    problem = aimed_at(problem, drop.targets)
    true, shown = _with_users(problem, drop.true, drop.number), drop.given
    if drop.squint_free is not None or drop.paths is not None:
        return _with_squint_free(drop, problem, true)
    if (error_db := problem.options.get("estimation_error_db")) is not None:
        first, amplitude = drop.number * len(shown.channels), 10 ** (error_db / 20)
        noisy = [
            h
            + amplitude * complex_normal(generator(problem.seed, "estimation error", link), h.shape)
            for link, h in enumerate(shown.channels, first)
        ]
        shown = Users(noisy, shown.gains_db)
    if modes := problem.options.get("denoise"):
        shown = Users([strongest_modes_only(h, modes) for h in shown.channels], shown.gains_db)
    return true if shown is drop.true else _with_users(problem, shown, drop.number), true


def _with_squint_free(drop: Drop, problem: Problem, true: Problem) -> tuple[Problem, Problem]:
    shown = true if drop.given is drop.true else _with_users(problem, drop.given, drop.number)
    link, free = shown.downlink, drop.squint_free
    if drop.paths is not None:
        free = without_squint(link.channel, drop.paths, link.station.geometry, link.station.ratios)
    both = replace(shown, downlink=replace(link, squint_free=free))
    return both, both if shown is true else true


def aimed_at(problem: Problem, targets: Targets | None) -> Problem:
    """With a link's own targets, if it has any. Raises if one lies in a quiet sector."""
    if targets is None:
        return problem
    station = replace(problem.downlink.station, targets=targets)
    for sector in problem.options.get("avoid", ()):
        check_sector(sector, station)
    return replace(problem, downlink=replace(problem.downlink, station=station))


def strongest_modes_only(
    channel: Annotated[Complex, "subcarrier rx tx"], modes: int
) -> Annotated[Complex, "subcarrier rx tx"]:
    """Each subcarrier's nearest matrix of this rank."""
    if modes >= min(channel.shape[1:]):
        return channel
    axes = np.linalg.eigh(channel @ adjoint(channel))[1][..., -modes:]
    return np.asarray(axes @ (adjoint(axes) @ channel))


def _with_users(problem: Problem, users: Users, number: int) -> Problem:
    """At the strongest user's level."""
    top_db, channel = float(users.gains_db.max()), users.channels[0]
    if len(users.channels) > 1:
        levels = 10 ** ((users.gains_db - top_db) / 20)
        channel = np.concatenate(
            [a * h for a, h in zip(levels, users.channels, strict=True)], axis=1
        )
    downlink = replace(problem.downlink, channel=channel, number=number, gain_db=top_db)
    return replace(problem, downlink=downlink)
