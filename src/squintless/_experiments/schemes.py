"""The schemes that the paper's rate figures compare, on one link."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, cast

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.problem import Method, Problem
from squintless._beamforming.target import joint_target
from squintless._config.schema import Config
from squintless._experiments.links import Link, Trials, configured_search
from squintless._selection.codebook import Codebook
from squintless._selection.search import best_designs

SCHEMES = (
    "full_digital",
    "best_compensated",
    "best_printed",
    "best_uncompensated",
    "random_compensated",
    "random_uncompensated",
)

Design = tuple[Annotated[Index, "element"], Annotated[Complex, "subcarrier element stream"]]


def applicable(schemes: Sequence[str], trials: Trials) -> list[str]:
    """``schemes``, less those that need a squint-free channel if the trials have none."""
    return [name for name in schemes if trials.channels is None or "uncompensated" not in name]


@dataclass(frozen=True)
class Setting:
    """One point of a figure. ``shortlist`` replaces the configured one."""

    codebook: Codebook
    rf_chains: int
    streams: int
    tradeoff: float
    shortlist: int | None = None

    @classmethod
    def of(cls, config: Config, antennas: int, **changes: int) -> "Setting":
        """The configured system on ``antennas``, with no more chains or streams than fit."""
        system = config.system.model_copy(update=changes)
        chains = min(system.rf_chains, system.selected)
        codebook = Codebook(antennas, system.selected, system.group_size)
        return cls(codebook, chains, min(system.streams, chains), system.tradeoff)

    @property
    def fewer_chains(self) -> int:
        """RF chains for at most half the selected antennas, unless the streams need more."""
        return max(self.streams, min(self.rf_chains, self.codebook.selected // 2))


def search_used(config: Config, settings: Sequence[Setting]) -> str:
    """Says, for a figure's note, whether any of its points uses the screened search."""
    screened = [s for s in settings if configured_search(config, s.codebook).shortlist]
    if not screened:
        return "exhaustive"
    return f"screened (best {screened[0].shortlist or config.search.shortlist})"


@dataclass
class Contest:
    """Runs schemes on one link, posing each problem and making each design once."""

    link: Link
    _problems: dict[tuple[Method, int], Problem] = field(default_factory=dict)
    _designs: dict[Hashable, list[Design]] = field(default_factory=dict)

    def problem(self, method: Method, setting: Setting) -> Problem:
        """What ``method`` sees in this setting."""
        key = (method, setting.streams)
        if key not in self._problems:
            self._problems[key] = self.link.pose(*key)
        return replace(self._problems[key], tradeoff=setting.tradeoff)

    def designs(self, scheme: str, setting: Setting, snr_db: Sequence[float]) -> list[Design]:
        """The scheme's subarray and precoder at each SNR."""
        if scheme == "own" and self.link.own:
            return [self.link.own(self.link, setting, snr) for snr in snr_db]
        if scheme == "communications_only":
            return self.designs("best_digital", replace(setting, tradeoff=1.0), snr_db)
        if scheme == "best_fewer_chains":
            problem = self.problem("compensated", setting)
            solver = self.link.solver(setting.fewer_chains)
            digital_designs = self.designs("best_digital", setting, snr_db)
            return [(q, design_hybrid(problem, q, solver).precoder) for q, _ in digital_designs]
        choice, _, method = scheme.partition("_")
        if method == "digital":  # An RF chain for each antenna passes the joint target as it is.
            method, setting = "compensated", replace(setting, rf_chains=setting.codebook.selected)
        key = (choice, method, setting, tuple(snr_db))
        if key not in self._designs:
            self._designs[key] = self._design(choice, cast(Method, method), setting, snr_db)
        return self._designs[key]

    def _design(
        self, choice: str, method: Method, setting: Setting, snr_db: Sequence[float]
    ) -> list[Design]:
        problem, codebook = self.problem(method, setting), setting.codebook
        if choice == "full":
            antennas = np.arange(codebook.antennas)
            return [(antennas, joint_target(problem, antennas))] * len(snr_db)
        solver = self.link.solver(setting.rf_chains)
        if choice == "random":
            antennas = self.link.random_subarray(codebook)
            return [(antennas, design_hybrid(problem, antennas, solver).precoder)] * len(snr_db)
        search = configured_search(self.link.config, codebook)
        if search.shortlist and setting.shortlist:
            search = replace(search, shortlist=setting.shortlist)
        found = best_designs(problem, codebook, solver, snr_db, search)
        return [(antennas, hybrid.precoder) for antennas, hybrid in found]

    def rates(
        self, scheme: str, setting: Setting, snr_db: Sequence[float]
    ) -> Annotated[Real, "snr"]:
        """The scheme's spectral efficiency on the true channel at each SNR."""
        designs = zip(self.designs(scheme, setting, snr_db), snr_db, strict=True)
        channel = self.link.channel
        return np.array([spectral_efficiency(channel[..., q], f, snr) for (q, f), snr in designs])


def sweep(
    trials: Trials, schemes: Sequence[str], settings: Sequence[Setting], snr_db: Sequence[float]
) -> Annotated[Real, "trial scheme setting snr"]:
    """Every scheme's rate in every setting, which may differ in anything but the scene."""
    rates = np.empty((len(trials), len(schemes), len(settings), len(snr_db)))
    for antennas in {setting.codebook.antennas for setting in settings}:
        for row, link in enumerate(trials.links(antennas)):
            contest = Contest(link)
            for point, setting in enumerate(settings):
                if setting.codebook.antennas == antennas:
                    rates[row, :, point] = [contest.rates(s, setting, snr_db) for s in schemes]
    return rates
