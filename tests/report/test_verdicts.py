import numpy as np
import pytest
import scipy.stats

from squintless._report.statistics import mean_interval
from squintless._report.table import Table
from squintless._report.verdicts import (
    Estimate,
    gain_of,
    negative,
    negligible,
    number,
    positive,
    share_of,
    weakest,
    within,
)
from squintless._report.wording import shown


def test_mean_interval_is_students():
    values = np.random.default_rng(0).normal(size=9)
    expected = scipy.stats.ttest_1samp(values, 0).confidence_interval()
    assert mean_interval(values)[1:] == pytest.approx(tuple(expected))


def test_a_shares_interval_is_jeffreys_and_keeps_its_width_at_the_ends():
    assert share_of(np.arange(50) < 10).interval == pytest.approx(
        scipy.stats.beta(10.5, 40.5).interval(0.95)
    )
    assert share_of(np.ones(100)).interval == pytest.approx((0.975, 1), abs=5e-4)


def test_paired_interval_covers_the_true_gain_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        base = rng.normal(8, 2, 50)
        low, high = gain_of(base + rng.normal(0.4, 0.3, 50), base).interval
        covered += low <= 0.05 <= high
        assert high - low < 0.05
    assert 930 <= covered <= 970


@pytest.mark.parametrize(
    ("ours", "interval", "verdict"),
    [
        (0.30, (0.14, 0.46), "reproduced"),
        (0.126, (0.12, 0.13), "reproduced"),
        (0.124, (0.12, 0.13), "same direction"),
        (0.40, None, "same direction"),
        (0.008, (0.005, 0.011), "same direction"),
        (0.007, (0.005, 0.009), "no effect"),
        (-0.007, (-0.009, -0.005), "no effect"),
        (0.01, (-0.01, 0.03), "not reproduced"),
        (-0.15, (-0.2, -0.1), "not reproduced"),
    ],
)
def test_rule_for_a_number(ours, interval, verdict):
    assert number("", 0.15, Estimate(ours, interval)).verdict == verdict


@pytest.mark.parametrize(("absent", "step"), [(0, 0.01), (0.25, 0.01), (1, 0.01), (5000, 50)])
def test_no_effect_is_one_rule_for_rates_shares_ratios_and_counts(absent, step):
    values = (absent + steps * step for steps in (-1.1, -0.9, 0.9, 1.1))
    verdicts = [number("", 9 * absent + 9, Estimate(v), absent).verdict for v in values]
    assert verdicts == ["not reproduced", "no effect", "no effect", "same direction"]


def test_a_small_number_that_the_paper_states_can_still_reproduce():
    assert number("", 0.005, Estimate(0.005)).verdict == "reproduced"


def test_a_statement_needs_its_whole_interval_and_a_claim_all_its_parts():
    sure, unsure = positive("", Estimate(2, (1, 3))), positive("", Estimate(1, (-1, 3)))
    assert weakest([sure]) == "reproduced"
    assert weakest([sure, unsure]) == "not reproduced"
    assert within("", Estimate(0.04, (0.02, 0.06)), 0.05, "").verdict == "not reproduced"


@pytest.mark.parametrize(
    ("rule", "interval", "verdict"),
    [
        (positive, (0.011, 0.5), "reproduced"),
        (positive, (0.009, 0.5), "same direction"),
        (positive, (-0.001, 0.5), "not reproduced"),
        (positive, (0.001, 0.009), "no effect"),
        (positive, (-0.009, -0.001), "no effect"),
        (positive, (-0.011, 0.001), "not reproduced"),
        (negative, (-0.5, -0.011), "reproduced"),
        (negative, (-0.5, -0.009), "same direction"),
        (negative, (-0.009, 0.009), "no effect"),
        (negative, (-0.5, 0.001), "not reproduced"),
        (negligible, (-0.009, 0.009), "reproduced"),
        (negligible, (-0.011, 0.0), "same direction"),
        (negligible, (0.0, 0.049), "same direction"),
        (negligible, (0.0, 0.051), "not reproduced"),
    ],
)
def test_one_percent_is_the_smallest_effect_that_counts(rule, interval, verdict):
    assert rule("", Estimate(sum(interval) / 2, interval)).verdict == verdict


def test_values_print_as_people_write_them():
    printed = [shown(0.99953, "percent"), shown(6.0108e8, "count"), shown(12870, "count")]
    assert printed == ["99.95%", "6.01e8", "12,870"]


def test_a_value_is_rounded_once():
    printed = [shown(0.095496, "percent"), shown(0.075504, "percent"), shown(0.0012549, "")]
    assert printed == ["9.5%", "7.6%", "0.0013"]
    assert [shown(-1e-9, "percent"), shown(-1e-9, ""), shown(0.012549, "")] == [
        "0.0%",
        "0",
        "0.013",
    ]


def test_text_stays_text_in_latex():
    assert (
        r"50\% of a\_b \textbackslash{}input" in Table("", [r"50% of a_b \input"], [], "l").latex()
    )
