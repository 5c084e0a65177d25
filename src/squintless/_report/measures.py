"""What ``design`` and ``compare`` report of each link, declared once."""

from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from squintless._design.evaluate import Measures

RATE = "bit/s/Hz"
#: A column's title, and its text for a value.
Column = tuple[str, Callable[[Any], str]]


class Statistic(NamedTuple):
    """A measure over a comparison's links: a variable, and a column of its table."""

    name: str
    long_name: str
    #: From the values of the links with a signal, with the axes ``link scheme snr`` and its own.
    reduce: Callable[[Any], Any]
    column: Column
    #: A sentence for the table's caption.
    note: str = ""
    #: With this label, a sweep's plot has a row for it.
    axis: str | None = None


@dataclass(frozen=True)
class Measure:
    """A result's variable, the summary's column and a comparison's statistic follow from it."""

    #: Its name, and its dimensions after ``link``.
    shape: str
    units: str
    long_name: str
    #: For a batch of designs.
    compute: Callable[[Measures], Any]
    _: KW_ONLY
    #: It applies if any of these does: a stored option, ``targets``, ``ambiguity``, ``truth``,
    #: ``limits`` that may be missed, or a search's ``bound``. Without any, it always applies.
    needs: tuple[str, ...] = ()
    #: The results that have it for each link.
    kept_in: tuple[str, ...] = ("design", "compare")
    #: Its value on a link without signal.
    blank: Any = np.nan
    column: Column | None = None
    over_links: Statistic | None = None

    @property
    def name(self) -> str:
        """That of its variable."""
        return self.shape.split()[0]

    @property
    def dims(self) -> list[str]:
        """Those after ``link``."""
        return self.shape.split()[1:]


def applying(facts: Collection[str]) -> list[Measure]:
    """The measures whose ``needs`` these meet."""
    return [m for m in MEASURES.values() if not m.needs or any(n in facts for n in m.needs)]


def _mean(values: Any) -> Any:
    return values.mean(axis=0)


def _mean_of_least(values: Any) -> Any:
    return values.min(axis=-1).mean(axis=0)


def _median_of_largest(values: Any) -> Any:
    """NaN, as for a target without a ghost, is the lowest of all."""
    return np.median(np.fmax.reduce(values, axis=-1, initial=-np.inf), axis=0)


def _level(db: float) -> str:
    return f"{db:z.1f}" if db > -np.inf else "none"


def _gain_db(gain: float) -> str:
    return _level(10 * np.log10(max(gain, 1e-30)))


_rate = "{:.4f}".format
_of_design = partial(Measure, kept_in=("design",))
_of_targets = partial(Measure, needs=("targets",))
_of_bound = partial(_of_design, needs=("bound",))
_of_direction = partial(_of_design, needs=("users", "limits"))
_COMPLEX_NAN = complex(np.nan, np.nan)

#: In the order of the columns.
_DECLARED = (
    Measure(
        "antenna element",
        "1",
        "selected antenna, from 0; -1 without signal",
        lambda m: m.subarrays,
        blank=np.int64(-1),
    ),
    _of_design(
        "analog element rf_chain",
        "1",
        "analog beamformer",
        lambda m: [design.hybrid.analog for design in m.designs],
        blank=_COMPLEX_NAN,
    ),
    _of_design(
        "baseband subcarrier rf_chain stream",
        "1",
        "baseband beamformer",
        lambda m: [design.hybrid.baseband for design in m.designs],
        blank=_COMPLEX_NAN,
    ),
    _of_design(
        "delay_s element rf_chain",
        "s",
        "delay before the phase shifter",
        Measures.delays_s,
        needs=("delay_lines",),
    ),
    _of_design(
        "baseband_power_db",
        "dB",
        "power into the analog network over radiated power",
        Measures.baseband_power_db,
    ),
    Measure(
        "spectral_efficiency",
        RATE,
        "spectral efficiency, mean over subcarriers",
        Measures.rate,
        column=(RATE, "{:.5f}".format),
        over_links=Statistic("mean_rate", "mean over the links", _mean, ("Rate", _rate)),
    ),
    _of_design(
        "subcarrier_rate subcarrier",
        RATE,
        "spectral efficiency of each subcarrier",
        lambda m: m.subcarrier_rates().sum(axis=2),
    ),
    Measure(
        "believed_rate",
        RATE,
        "spectral efficiency that the scheme expected",
        lambda m: m.as_believed().rate(),
        needs=("truth", "assumed_error_db", "denoise"),
        column=("believed", "{:.5f}".format),
        over_links=Statistic(
            "mean_believed_rate",
            "its mean over the links",
            _mean,
            ("Believed", _rate),
            "Rates are on the true channel, beside what each scheme believed it had.",
        ),
    ),
    Measure(
        "weighted_sum",
        RATE,
        "the users' weighted sum",
        lambda m: m.user_rates() @ m.problems[0].objective.weights,
        needs=("user_weights",),
        kept_in=(),
        over_links=Statistic(
            "weighted_rate", "mean of the users' weighted sum", _mean, ("Weighted sum", _rate)
        ),
    ),
    Measure(
        "objective_value",
        RATE,
        "the fair objective, scaled to the sum at equal rates",
        Measures.merits,
        needs=("objective",),
        over_links=Statistic(
            "mean_objective", "mean of each drop's objective", _mean, ("Objective", _rate)
        ),
    ),
    Measure(
        "user_rate user",
        RATE,
        "each user's spectral efficiency",
        Measures.user_rates,
        needs=("users",),
        column=("each user", lambda rates: " ".join(map("{:5.2f}".format, rates))),
        over_links=Statistic(
            "weakest_user_rate",
            "mean of each drop's least rate",
            _mean_of_least,
            ("Weakest user", _rate),
            axis="Weakest user\n(bit/s/Hz)",
        ),
    ),
    _of_direction(
        "user_azimuth_deg user",
        "degree",
        "strongest direction toward the user",
        lambda m: m.user_directions[..., 0],
    ),
    _of_direction(
        "user_elevation_deg user", "degree", "its elevation", lambda m: m.user_directions[..., 1]
    ),
    _of_bound(
        "selection_score",
        RATE,
        "communications score of the subarray",
        lambda m: m.as_believed().selection_scores(),
        column=("score", _rate),
    ),
    _of_bound(
        "selection_bound",
        RATE,
        "bound on every subarray's communications score",
        lambda m: [design.bound for design in m.designs],
        column=("bound", _rate),
    ),
    _of_targets(
        "target_gain target",
        "1",
        "gain over an isotropic radiator",
        Measures.target_gains,
        column=("target gain dB", lambda gains: " ".join(_gain_db(g).rjust(5) for g in gains)),
        over_links=Statistic(
            "weakest_target_gain",
            "mean of each link's least gain",
            _mean_of_least,
            ("Weakest target (dB)", _gain_db),
        ),
    ),
    _of_targets(
        "subcarrier_gain subcarrier target",
        "1",
        "the same on each subcarrier",
        Measures.subcarrier_gains,
    ),
    _of_targets(
        "angle_error_deg target",
        "degree",
        "root of the Cramer-Rao bound on its angle",
        Measures.angle_errors_deg,
        column=("error deg", lambda errors: f"{errors.max():#.2g}"),
        over_links=Statistic(
            "worst_angle_error_deg",
            "median of each link's largest",
            _median_of_largest,
            ("Angle error (deg)", "{:#.2g}".format),
            "The angle error is the median of the worst target's Cramér-Rao bound.",
            "Worst angle error\n(degrees)",
        ),
    ),
    Measure(
        "ambiguity_db target",
        "dB",
        "highest ghost over the target's own peak",
        Measures.ambiguities_db,
        needs=("ambiguity",),
        column=("ghost dB", lambda levels: _level(np.fmax.reduce(levels))),
        over_links=Statistic(
            "worst_ambiguity_db",
            "median of each link's largest",
            _median_of_largest,
            ("Ghost (dB)", _level),
            "The ghost is the median of each link's highest.",
        ),
    ),
    _of_design(
        "peak_sidelobe_db",
        "dB",
        "highest sidelobe over the highest intended lobe",
        Measures.peak_sidelobe_db,
        column=("sidelobe dB", _level),
    ),
    Measure(
        "avoided_gain_db",
        "dB",
        "highest gain in the quiet sectors",
        lambda m: m.avoided_gain_db(each_subcarrier=False),
        needs=("avoid",),
        column=("sector dB", _level),
    ),
    Measure(
        "avoided_subcarrier_gain_db",
        "dB",
        "the same on the worst subcarrier",
        lambda m: m.avoided_gain_db(each_subcarrier=True),
        needs=("avoid",),
        column=("at worst", _level),
    ),
    Measure(
        "limits_met",
        "1",
        "1 if the design meets every ceiling and user's floor",
        lambda m: m.violation() == 0,
        needs=("limits",),
        blank=np.int64(0),
        column=("met", lambda met: "yes" if met else "no"),
        over_links=Statistic(
            "share_met", "share of links that meet them", _mean, ("Limits met", "{:.0%}".format)
        ),
    ),
)
MEASURES = {measure.name: measure for measure in _DECLARED}
