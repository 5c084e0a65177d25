import numpy as np
import pytest
import scipy.stats
import xarray as xr

from squintless._report.rate_claims import measure_rate_claim
from squintless._report.tables import Table, shown
from squintless._report.verdicts import (
    Estimate,
    gain_of,
    mean_of,
    number,
    positive,
    weakest,
    within,
)


def test_mean_interval_is_students():
    values = np.random.default_rng(0).normal(size=9)
    expected = scipy.stats.ttest_1samp(values, 0).confidence_interval()
    assert mean_of(values).interval == pytest.approx(tuple(expected))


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
        (0.01, (-0.01, 0.03), "not reproduced"),
        (-0.15, (-0.2, -0.1), "not reproduced"),
    ],
)
def test_rule_for_a_number(ours, interval, verdict):
    assert number("", 0.15, Estimate(ours, interval)).verdict == verdict


def test_a_statement_needs_its_whole_interval_and_a_claim_all_its_parts():
    sure, unsure = positive("", Estimate(2, (1, 3))), positive("", Estimate(1, (-1, 3)))
    assert weakest([sure]) == "reproduced"
    assert weakest([sure, unsure]) == "not reproduced"
    assert within("", Estimate(0.04, (0.02, 0.06)), 0.05, "").verdict == "not reproduced"


def planted(axis, ticks, **schemes):
    scale = np.linspace(0.5, 1.5, 10)[:, None, None]
    coords = {"trial": range(10), "scheme": list(schemes), axis: ticks}
    return xr.DataArray(scale * np.array(list(schemes.values())), coords)


def test_data_that_match_the_paper_reproduce_it():
    cases = {
        "compensation_gain": planted(
            "antennas", [32], best_compensated=[1.15], best_uncompensated=[1]
        ),
        "compensation_beats_selection": planted(
            "antennas", [32], random_compensated=[1.1], best_uncompensated=[1]
        ),
        "selection_wins_at_large_k": planted(
            "selected", [8, 12, 16], random_compensated=[2, 3, 4], best_uncompensated=[1, 4, 5]
        ),
        "rate_grows_with_k": planted("selected", [4, 8, 12], best_compensated=[1, 2, 3]),
        "few_rf_chains": planted("rf_chains", [4, 6, 8], best_compensated=[1, 2, 3]),
        "gain_over_random": planted(
            "antennas",
            [128],
            best_compensated=[1],
            random_compensated=[1 / 1.09],
            random_uncompensated=[1 / 1.27],
        ),
        "grouping_loss": planted(
            "group_size", [1, 4], best_compensated=[1, 0.94], best_uncompensated=[1, 0.89]
        ),
        "tradeoff": planted(
            "tradeoff",
            [0, 1],
            best_compensated=[1, 2],
            best_digital=[1, 2],
            communications_only=[2, 2],
        ),
    }
    for name, rates in cases.items():
        assert weakest(measure_rate_claim(name, rates)) == "reproduced", name
        assert (
            weakest(
                measure_rate_claim(
                    name, 1 / rates if name != "tradeoff" else rates.cumsum("scheme")
                )
            )
            == "not reproduced"
        ), name


def test_values_print_as_people_write_them():
    printed = [shown(0.99953, "percent"), shown(6.0108e8, "count"), shown(12870, "count")]
    assert printed == ["99.95%", "6.01e8", "12,870"]


def test_text_stays_text_in_latex():
    assert (
        r"50\% of a\_b \textbackslash{}input" in Table("", [r"50% of a_b \input"], [], "l").latex()
    )
