"""What ``design`` and ``compare`` report of each link, declared once."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from squintless._beamforming.amplifiers import peak_antenna_power_db
from squintless._design.evaluate import STREAM_RANGE_DB, Measures

RATE = "bit/s/Hz"
#: A column's title, and its text for a value.
Column = tuple[str, Callable[[Any], str]]


class Statistic(NamedTuple):
    """A measure over a comparison's links: a variable, and a column of its table."""

    name: str
    #: Its long name, and its value from those of one scheme's designed links. These have the axis
    #: ``link``, and then the measure's own.
    reduction: tuple[str, Callable[[Any], Any]]
    title: str
    text: Callable[[Any], str] = "{:.4f}".format
    #: A sentence for the table's caption.
    note: str = ""
    #: With this label, a sweep's plot has a row for it.
    axis: str | None = None


@dataclass(frozen=True)
class Measure:
    """A result's variable, the summary's column and a comparison's statistic follow from it."""

    long_name: str
    #: For a batch of designs.
    compute: Callable[[Measures], Any]
    _: KW_ONLY
    units: str = "1"
    #: Those after ``link``. ``user?`` is left out if there is one user.
    dims: str = ""
    #: It applies if any of these does: a stored option, ``targets``, ``ambiguity``, ``truth``,
    #: ``limits`` that may be missed, or a search's ``bound``. Without any, it always applies.
    needs: tuple[str, ...] = ()
    #: The results that have it for each link.
    kept_in: tuple[str, ...] = ("design", "compare")
    #: Its value on a link without signal.
    blank: Any = np.nan
    column: Column | None = None
    over_links: Statistic | None = None


def _largest(values: Any) -> Any:
    """NaN, as for a target without a ghost, is the lowest of all."""
    return np.fmax.reduce(values, axis=-1, initial=-np.inf)


def _level(db: float) -> str:
    return f"{db:z.1f}" if db > -np.inf else "none"


def _two_digits(value: float) -> str:
    return f"{value:#.2g}".rstrip(".")


def _percent(share: float) -> str:
    return f"{share:.1%}"


def _giga(value: float) -> str:
    return f"{value / 1e9:#.4g}"


def _gain_db(gain: float) -> str:
    return _level(10 * np.log10(max(gain, 1e-30)))


_MEAN = "mean over the links", lambda values: values.mean(axis=0)
_MEAN_OF_LEAST = "mean of each link's least", lambda values: values.min(axis=-1).mean(axis=0)
_MEAN_OF_LARGEST = "mean of each link's largest", lambda values: values.max(axis=-1).mean(axis=0)
_MEDIAN_OF_LARGEST = "median of each link's largest", lambda v: np.median(_largest(v), axis=0)

_rate = partial(Measure, units=RATE)
_of_design = partial(Measure, kept_in=("design",))
_beamformer = partial(_of_design, blank=complex(np.nan, np.nan))
_direction = partial(_of_design, units="degree", dims="user")
_score = partial(_of_design, units=RATE, needs=("bound",))
_of_targets = partial(Measure, dims="target", needs=("targets",))
_simulated = partial(_of_targets, needs=("echo_trials",))
_of_sectors = partial(Measure, units="dB", needs=("avoid",))
_of_power = partial(Measure, units="W", needs=("power_model",))

#: In the order of the columns.
MEASURES = {
    "antenna": Measure(
        "selected antenna, from 0; -1 without signal",
        lambda m: m.subarrays,
        dims="element",
        blank=np.int64(-1),
    ),
    "analog": _beamformer(
        "analog beamformer", lambda m: [d.hybrid.analog for d in m.designs], dims="element rf_chain"
    ),
    "baseband": _beamformer(
        "baseband beamformer",
        lambda m: [d.hybrid.baseband for d in m.designs],
        dims="subcarrier rf_chain stream",
    ),
    "delay_s": _of_design(
        "delay before the phase shifter",
        Measures.delays_s,
        units="s",
        dims="element rf_chain",
        needs=("delay_lines",),
    ),
    "baseband_power_db": _of_design(
        "power into the analog network over radiated power", Measures.baseband_power_db, units="dB"
    ),
    "peak_antenna_power_db": Measure(
        "power of the hottest antenna over an even share",
        lambda m: peak_antenna_power_db(m.precoders),
        units="dB",
    ),
    "supported_streams": _of_design(
        f"channel modes within {STREAM_RANGE_DB} dB of the strongest",
        Measures.supported_streams,
        dims="user?",
        blank=np.int64(0),
    ),
    "spectral_efficiency": _rate(
        "spectral efficiency, mean over subcarriers",
        Measures.rate,
        column=(RATE, "{:.5f}".format),
        over_links=Statistic("mean_rate", _MEAN, "Rate"),
    ),
    "subcarrier_rate": _of_design(
        "spectral efficiency of each subcarrier",
        lambda m: m.subcarrier_rates().sum(axis=2),
        units=RATE,
        dims="subcarrier",
    ),
    "believed_rate": _rate(
        "spectral efficiency that the scheme expected",
        lambda m: m.as_believed().rate(),
        needs=("truth", "assumed_error_db", "denoise"),
        column=("believed", "{:.5f}".format),
        over_links=Statistic(
            "mean_believed_rate",
            _MEAN,
            "Believed",
            note="Rates are on the true channel, beside what each scheme believed it had.",
        ),
    ),
    "weighted_sum": _rate(
        "the users' weighted sum",
        lambda m: m.user_rates() @ m.problems[0].objective.weights,
        needs=("user_weights",),
        kept_in=("compare",),
        over_links=Statistic("weighted_rate", _MEAN, "Weighted sum"),
    ),
    "objective_value": _rate(
        "the fair objective, scaled to the sum at equal rates",
        Measures.merits,
        needs=("objective",),
        over_links=Statistic("mean_objective", _MEAN, "Objective"),
    ),
    "user_rate": _rate(
        "each user's spectral efficiency",
        Measures.user_rates,
        dims="user",
        needs=("users",),
        column=("each user", lambda rates: " ".join(map("{:5.2f}".format, rates))),
        over_links=Statistic(
            "weakest_user_rate", _MEAN_OF_LEAST, "Weakest user", axis="Weakest user\n(bit/s/Hz)"
        ),
    ),
    "user_azimuth_deg": _direction(
        "strongest direction toward the user", lambda m: m.user_directions[..., 0]
    ),
    "user_elevation_deg": _direction("its elevation", lambda m: m.user_directions[..., 1]),
    "selection_score": _score(
        "communications score of the subarray",
        lambda m: m.as_believed().selection_scores(),
        column=("search score", "{:.4f}".format),
    ),
    "selection_bound": _score(
        "bound on every subarray's communications score",
        lambda m: [d.bound for d in m.designs],
        column=("its bound", "{:.4f}".format),
    ),
    "target_gain": _of_targets(
        "gain over an isotropic radiator",
        Measures.target_gains,
        column=("target gain dB", lambda gains: " ".join(_gain_db(g).rjust(5) for g in gains)),
        over_links=Statistic(
            "weakest_target_gain", _MEAN_OF_LEAST, "Weakest target (dB)", _gain_db
        ),
    ),
    "subcarrier_gain": _of_targets(
        "the same on each subcarrier", Measures.subcarrier_gains, dims="subcarrier target"
    ),
    "angle_error_deg": _of_targets(
        "root of the Cramer-Rao bound on its angle",
        Measures.angle_errors_deg,
        units="degree",
        column=("error deg", lambda errors: _two_digits(errors.max())),
        over_links=Statistic(
            "worst_angle_error_deg",
            _MEDIAN_OF_LARGEST,
            "Angle error (deg)",
            _two_digits,
            note="The angle error is the median of the worst target's Cramér-Rao bound.",
            axis="Worst angle error\n(degrees)",
        ),
    ),
    "ambiguity_db": _of_targets(
        "highest ghost over the target's own peak",
        Measures.ambiguities_db,
        units="dB",
        needs=("ambiguity",),
        column=("ghost dB", lambda levels: _level(_largest(levels))),
        over_links=Statistic(
            "worst_ambiguity_db",
            _MEDIAN_OF_LARGEST,
            "Ghost (dB)",
            _level,
            note="The ghost is the median of each link's highest.",
        ),
    ),
    "ghost_probability": _of_targets(
        "chance that an estimate lands on a ghost",
        Measures.ghost_probabilities,
        needs=("ambiguity", "max_ghost_probability"),
        column=("on ghost", lambda chances: _percent(chances.max())),
        over_links=Statistic("worst_ghost_probability", _MEAN_OF_LARGEST, "On a ghost", _percent),
    ),
    "detection_probability": _of_targets(
        "chance that it is detected",
        Measures.detection_probabilities,
        column=("detected", lambda chances: _percent(chances.min())),
        over_links=Statistic("least_detection_probability", _MEAN_OF_LEAST, "Detected", _percent),
    ),
    "simulated_error_deg": _simulated(
        "root mean square of an estimator's angle error",
        lambda m: m.simulated[:, 0],
        units="degree",
        column=("simulated deg", lambda errors: _two_digits(errors.max())),
        over_links=Statistic(
            "worst_simulated_error_deg", _MEDIAN_OF_LARGEST, "Simulated error (deg)", _two_digits
        ),
    ),
    "simulated_ghost_share": _simulated(
        "share of its estimates that land on a ghost",
        lambda m: m.simulated[:, 1],
        column=("simulated ghosts", lambda shares: _percent(shares.max())),
        over_links=Statistic(
            "worst_simulated_ghost_share", _MEAN_OF_LARGEST, "Simulated ghosts", _percent
        ),
    ),
    "peak_sidelobe_db": _of_design(
        "highest sidelobe over the highest intended lobe",
        Measures.peak_sidelobe_db,
        units="dB",
        column=("sidelobe dB", _level),
    ),
    "avoided_gain_db": _of_sectors(
        "highest gain in the quiet sectors",
        lambda m: m.avoided_gain_db(each_subcarrier=False),
        column=("sector dB", _level),
    ),
    "avoided_subcarrier_gain_db": _of_sectors(
        "the same on the worst subcarrier",
        lambda m: m.avoided_gain_db(each_subcarrier=True),
        column=("at worst", _level),
    ),
    "backoff_db": Measure(
        "back-off that the limit on each amplifier forces",
        Measures.backoff_db,
        units="dB",
        needs=("max_antenna_power_db", "amplifier_dbm"),
        column=("back-off dB", "{:.2f}".format),
        over_links=Statistic(
            "mean_backoff_db",
            _MEAN,
            "Back-off (dB)",
            "{:.2f}".format,
            note="Every scheme is backed off until its hottest antenna keeps to the limit.",
        ),
    ),
    "consumed_power_w": _of_power(
        "power that the transmitter draws",
        Measures.consumed_w,
        column=("watts", "{:#.4g}".format),
        over_links=Statistic("mean_consumed_power_w", _MEAN, "Watts", "{:#.4g}".format),
    ),
    "part_power_w": _of_power("power that each part draws", Measures.part_powers_w, dims="part"),
    "bits_per_joule": _of_power(
        "rate times bandwidth over consumed power",
        Measures.bits_per_joule,
        units="bit/J",
        column=("Gbit/J", _giga),
        over_links=Statistic("mean_bits_per_joule", _MEAN, "Gbit/J", _giga),
    ),
    "limits_met": Measure(
        "1 if the design meets every ceiling and floor",
        Measures.meets_all,
        needs=("limits",),
        blank=np.int64(0),
        column=("met", lambda met: "yes" if met else "no"),
        over_links=Statistic("share_met", _MEAN, "Limits met", "{:.0%}".format),
    ),
}
