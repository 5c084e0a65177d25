"""One link to be designed, as our methods see it and as a user's function does."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Real
from squintless._beamforming.problem import Problem, pose, sensing_beams
from squintless._random import generator
from squintless._tool.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Link:
    """What your own search or method is given. Every call gets fresh copies of the arrays."""

    #: Already normalised, so that ``snr_db`` applies to it as it is.
    channel: Annotated[Complex, "subcarrier rx tx"]
    #: The unit-norm beam toward each target on each subcarrier; None without targets.
    sensing: Annotated[Complex, "subcarrier tx target"] | None
    #: None if the band is not known.
    frequencies_hz: Annotated[Real, "subcarrier"] | None
    select: int
    group_size: int
    rf_chains: int
    streams: int
    snr_db: float
    #: 0 is sensing only, and 1 communications only.
    tradeoff: float
    #: The phase shifters' resolution; None if it is continuous.
    phase_bits: int | None
    #: Seeded by the seed and the link's number, and so the same in every call on this link.
    rng: np.random.Generator


@dataclass
class Task:
    """The solvers see ``channel`` at unit power, and any gain that it keeps in the SNR."""

    number: int
    channel: Annotated[Complex, "subcarrier rx tx"]
    plan: Plan
    seed: int
    kept_gain_db: float = 0.0
    # Not a cached_property, which before Python 3.12 makes all threads take turns.
    _problem: Problem | None = field(default=None, init=False)

    @property
    def snr_db(self) -> float:
        """The SNR of ``channel`` as it is."""
        return self.plan.snr_db + self.kept_gain_db

    @property
    def problem(self) -> Problem:
        """The design problem, posed when it is first needed."""
        if self._problem is None:
            plan, (targets, geometry) = self.plan, self.plan.steering
            self._problem = pose(
                self.channel,
                plan.ratios,
                targets,
                streams=plan.streams,
                tradeoff=plan.tradeoff,
                method="printed" if plan.method == "printed" else "compensated",
                geometry=geometry,
            )
        return self._problem

    def link(self) -> Link:
        """A view that shares no memory with anything that is scored."""
        plan, (targets, geometry) = self.plan, self.plan.steering
        sensing = sensing_beams(targets, plan.codebook.antennas, plan.ratios, geometry)
        return Link(
            channel=self.channel * 10 ** (self.kept_gain_db / 20),
            sensing=sensing if len(targets) else None,
            frequencies_hz=plan.band.frequencies_hz if plan.band else None,
            select=plan.codebook.selected,
            group_size=plan.codebook.group_size,
            rf_chains=plan.solver.rf_chains,
            streams=plan.streams,
            snr_db=plan.snr_db,
            tradeoff=plan.tradeoff,
            phase_bits=plan.phase_bits,
            rng=generator(self.seed, "own function", self.number),
        )
