"""One link to be designed, as our methods see it and as a user's function does."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated

import numpy as np

from squintless._arrays import Complex, Real
from squintless._beamforming.limits import Limits
from squintless._beamforming.problem import Problem, pose_each, receive_modes
from squintless._beamforming.sidelobes import LineLobes, user_sines
from squintless._beamforming.users import together
from squintless._channel.geometry import Targets, far_targets, targets_along
from squintless._random import generator
from squintless._tool.plan import Plan

if TYPE_CHECKING:
    from squintless._beamforming.lobes import SkyLobes


@dataclass(frozen=True, kw_only=True)
class Link:
    """What your own search or method is given. Every call gets fresh copies of the arrays."""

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


@dataclass(frozen=True)
class Aims:
    """Where a link's beams are meant to go, which makes every other lobe a sidelobe."""

    lobes: "LineLobes | SkyLobes"
    #: Each user's strongest direction; NaN for one without signal.
    users: Targets


@dataclass
class Task:
    """The solvers see ``channel`` at unit power, and any gain that it keeps in the SNR.

    For several users it is a drop: their channels are stacked, at the level of the strongest.
    """

    number: int
    channel: Annotated[Complex, "subcarrier rx tx"]
    plan: Plan
    seed: int
    kept_gain_db: float = 0.0
    # Not a cached_property, which before Python 3.12 makes all threads take turns.
    _problem: Problem | None = field(default=None, init=False)
    _aims: Aims | None = field(default=None, init=False)

    @property
    def snr_db(self) -> float:
        """The SNR of ``channel`` as it is."""
        return self.plan.snr_db + self.kept_gain_db

    @property
    def problem(self) -> Problem:
        """The design problem, posed when it is first needed."""
        return self._problem or pose_tasks([self])[0]

    @property
    def aims(self) -> Aims:
        """The intended directions, found when they are first needed."""
        return self._aims or aim_tasks([self])[0]

    @property
    def limits(self) -> Limits | None:
        """The plan's ceilings on this link."""
        if (ceilings := self.plan.ceilings) is None:
            return None
        sidelobe_db = ceilings.max_sidelobe_db
        return Limits(
            self.plan.array.geometry,
            self.plan.ratios,
            ceilings.sectors,
            10 ** (ceilings.avoid_gain_db / 10),
            None if sidelobe_db is None else self.aims.lobes,
            10 ** ((sidelobe_db or 0) / 10),
        )

    def link(self) -> Link:
        """A view that shares no memory with anything that is scored."""
        plan, ceilings = self.plan, self.plan.ceilings
        sectors = ceilings.sectors if ceilings else ()
        return Link(
            channel=self.channel * 10 ** (self.kept_gain_db / 20),
            sensing=plan.sensing.copy() if len(plan.targets) else None,
            frequencies_hz=plan.band.frequencies_hz if plan.band else None,
            select=plan.codebook.selected,
            group_size=plan.codebook.group_size,
            rf_chains=plan.solver.rf_chains,
            streams=plan.streams,
            snr_db=plan.snr_db,
            tradeoff=plan.tradeoff,
            phase_bits=plan.phase_bits,
            rng=generator(self.seed, "own function", self.number),
            users=plan.users,
            user_weights=plan.weights,
            connection="partial" if plan.partial else "full",
            avoid=tuple((sector.azimuth, sector.elevation) for sector in sectors),
            avoid_gain_db=ceilings.avoid_gain_db if ceilings and sectors else None,
            max_sidelobe_db=ceilings.max_sidelobe_db if ceilings else None,
        )


def pose_tasks(tasks: Sequence[Task]) -> list[Problem]:
    """Give tasks of one plan their problems, all in the same array calls."""
    plan, (targets, geometry) = tasks[0].plan, tasks[0].plan.steering
    (subcarriers, _, antennas), users = tasks[0].channel.shape, plan.users
    drops = [
        task.channel.reshape(subcarriers, users, -1, antennas).swapaxes(0, 1) for task in tasks
    ]
    posed = pose_each(
        np.concatenate(drops),
        plan.ratios,
        targets[None],
        streams=plan.streams,
        tradeoff=plan.tradeoff,
        method="printed" if plan.method == "printed" else "compensated",
        geometry=geometry,
        find_modes=_compiled_modes if plan.solver.compiled else receive_modes,
    )
    problems = [together(posed[start : start + users]) for start in range(0, len(posed), users)]
    for task, problem in zip(tasks, problems, strict=True):
        task._problem = problem
    return problems


def _compiled_modes(channels: Complex) -> Complex:
    from squintless._beamforming.compiled_modes import compiled_modes

    return compiled_modes(channels)


def aim_tasks(tasks: Sequence[Task]) -> list[Aims]:
    """Likewise their aims: the users and the targets, unless the trade-off gives them no weight."""
    plan, geometry = tasks[0].plan, tasks[0].plan.steering[1]
    both = plan.method == "max-rate" or plan.ceilings is not None
    served = None if both or plan.tradeoff > 0 else 0
    targets = plan.aimed[: None if both or plan.tradeoff < 1 else 0]
    beams = np.array([task.problem.communication for task in tasks])
    beams = np.moveaxis(beams.reshape(*beams.shape[:-1], plan.users, -1), -2, 1)
    if geometry is None:
        found = user_sines(beams.reshape(-1, *beams.shape[2:]), plan.ratios)
        lit = np.sin(np.deg2rad(targets[:, 0]))
        tops = np.array([sines[0] if len(sines) else np.nan for sines in found])
        strongest = far_targets(np.rad2deg(np.arcsin(tops))).reshape(len(tasks), -1, 3)
        drops = (found[start : start + plan.users] for start in range(0, len(found), plan.users))
        lines = (LineLobes(plan.ratios, np.concatenate([*drop[:served], lit])) for drop in drops)
        aims = [Aims(*each) for each in zip(lines, strongest, strict=True)]
    else:
        from squintless._beamforming.lobes import SkyLobes, user_directions

        aims = []
        for drop in beams:
            found = [user_directions(user, geometry, plan.ratios) for user in drop]
            tops = np.array([each[0] if len(each) else np.full(3, np.nan) for each in found])
            lobes = SkyLobes(geometry, plan.ratios, np.vstack(found)[:served], targets)
            aims.append(Aims(lobes, targets_along(tops)))
    for task, each in zip(tasks, aims, strict=True):
        task._aims = each
    return aims
