"""The schemes that the paper's rate figures compare, on one link."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np

from squintless._arrays import Real
from squintless._beamforming.hardware import Hardware
from squintless._config.schema import Config
from squintless._design.design import Design
from squintless._design.methods import COMPENSATED, METHODS
from squintless._design.problem import Problem
from squintless._design.searches import SEARCHES, fixed
from squintless._design.solve import Scheme, solve, solve_each
from squintless._experiments.links import Setting, TrialLink, Trials, configured_search
from squintless._selection.codebook import Codebook

SCHEMES = (
    "full_digital",
    "best_compensated",
    "best_printed",
    "best_uncompensated",
    "random_compensated",
    "random_printed",
    "random_uncompensated",
)
#: Each method, and whether it knows of squint.
_METHODS = {
    "compensated": (COMPENSATED, True),
    "printed": (METHODS["printed"], True),
    "uncompensated": (COMPENSATED, False),
}


def applicable(schemes: Sequence[str], trials: Trials) -> list[str]:
    """``schemes``, less those that need a squint-free channel if the trials have none."""
    return [name for name in schemes if trials.channels is None or "uncompensated" not in name]


def search_used(config: Config, settings: Sequence[Setting]) -> str:
    """Says, for a figure's note, whether any of its points uses the screened search."""
    searches = [configured_search(config, setting) for setting in settings]
    return next((search for search in searches if search.enumeration.shortlist), searches[0]).name


def full_digital(problem: Problem) -> Design:
    """The joint target of the whole array, which an RF chain for each antenna passes as it is."""
    antennas = problem.codebook.antennas
    whole = replace(problem, codebook=Codebook(antennas, antennas), hardware=Hardware(antennas))
    return solve(whole, Scheme(fixed(np.arange(antennas)), COMPENSATED))


@dataclass
class Contest:
    """Runs schemes on one link, making each design once."""

    link: TrialLink
    own: Callable[[Problem], Design] | None = None
    _designs: dict[Hashable, list[Design]] = field(default_factory=dict)

    def designs(self, scheme: str, setting: Setting, snr_db: Sequence[float]) -> list[Design]:
        """The scheme's design at each SNR."""
        if (key := (scheme, setting, tuple(snr_db))) not in self._designs:
            self._designs[key] = self._design(scheme, setting, snr_db)
        return self._designs[key]

    def _design(self, scheme: str, setting: Setting, snr_db: Sequence[float]) -> list[Design]:
        link = self.link
        if scheme == "own" and self.own:
            return [self.own(replace(link.problem(setting), snr_db=snr)) for snr in snr_db]
        if scheme == "full_digital":
            return [full_digital(link.problem(setting))] * len(snr_db)
        if scheme == "communications_only":
            return self.designs("best_digital", replace(setting, tradeoff=1.0), snr_db)
        if scheme == "best_digital":
            digital = replace(setting, rf_chains=setting.codebook.selected)
            return self.designs("best_compensated", digital, snr_db)
        if scheme == "best_fewer_chains":
            problem = link.problem(replace(setting, rf_chains=setting.fewer_chains))
            chosen = self.designs("best_digital", setting, snr_db)
            return [solve(problem, Scheme(fixed(each.antennas), COMPENSATED)) for each in chosen]
        choice, _, name = scheme.partition("_")
        method, squint = _METHODS[name]
        problem = link.problem(setting, squint=squint)
        if choice == "random":
            return [solve(problem, Scheme(SEARCHES["random"], method))] * len(snr_db)
        problems = [replace(problem, snr_db=snr) for snr in snr_db]
        return solve_each(problems, Scheme(configured_search(link.config, setting), method))


def sweep(
    trials: Trials, schemes: Sequence[str], settings: Sequence[Setting], snr_db: Sequence[float]
) -> Annotated[Real, "trial scheme setting snr"]:
    """Every scheme's rate in every setting, which may differ in anything but the scene."""
    rates = np.full((len(trials), len(schemes), len(settings), len(snr_db)), np.nan)
    for antennas in {setting.codebook.antennas for setting in filter(trials.serves, settings)}:
        for row, link in enumerate(trials.links(antennas)):
            contest = Contest(link, trials.own)
            for point, setting in enumerate(settings):
                if setting.codebook.antennas == antennas and trials.serves(setting):
                    designs = (contest.designs(scheme, setting, snr_db) for scheme in schemes)
                    rates[row, :, point] = [link.measure(each, snr_db).rate() for each in designs]
    return rates
