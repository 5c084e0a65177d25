"""The sentence that says what we found follows the data, whichever way they point."""

import numpy as np
import planted
import pytest

from squintless._channel.array import steering
from squintless._report.claims import judge_claims
from squintless._report.theorem_claims import cross_gain


def test_the_gain_is_given_with_its_range_and_the_update_alone():
    data = planted.compensation(0.02, 0.15, -0.001, -0.03)
    data |= planted.by_selected(best_compensated=[1, 1.1, 1.2, 1.3], best_uncompensated=[1] * 4)
    assert judge_claims(data)["compensation_gain"]["found"] == (
        "It gives 2.0% more at N = 32 and 15.0% more at N = 128. Over Figures 5 and 6 it runs from "
        "0.0% to 30.0%. The update (26)-(28) alone gives 0.10% less, and 0.10% less in the median "
        "trial."
    )


def test_the_snrs_at_which_the_papers_order_holds_are_named():
    data = planted.random_lead(-0.05, -0.03)
    rates = data["se_vs_snr"]["spectral_efficiency"]
    rates.loc[{"snr_db": -10, "scheme": "random_compensated", "antennas": 128}] = 1.04
    assert judge_claims(data)["compensation_beats_selection"]["found"] == (
        "The random subarray is 5.0% behind at N = 32 and 3.0% behind at N = 128. The paper's "
        "order holds at N = 128 for -10 dB."
    )


@pytest.mark.parametrize(
    ("best", "opening", "leads"),
    [
        (
            (1, 1.25, 1, 0.8),
            "We find the reversal the other way round. ",
            "20.0% behind at K = 8 and 25.0% ahead at K = 16",
        ),
        ((1, 0.8, 1.25, 2), "", "25.0% ahead at K = 8 and 20.0% behind at K = 12"),
        ((1, 2, 1.25, 2), "", "50.0% behind at K = 8 and 20.0% behind at K = 12"),
        ((1, 0.8, 0.8, 0.5), "", "25.0% ahead at K = 8 and 100.0% ahead at K = 16"),
    ],
)
def test_both_sides_of_the_reversal_have_one_reference(best, opening, leads):
    claim = judge_claims(planted.reversal(*best))["selection_wins_at_large_k"]
    assert claim["found"] == f"{opening}The random subarray is {leads}."


@pytest.mark.parametrize(
    ("name", "data", "found"),
    [
        (
            "few_rf_chains",
            planted.chains(0.02, -0.03),
            "The mean rate is 2.0% lower with 4 to 6 chains, and 4.0% lower with 4. "
            "The random subarray's is 3.0% lower with 6 to 8.",
        ),
        (
            "rate_grows_with_k",
            planted.growth(1, 4, 3, 4),
            "The smallest step, from K = 8 to 12, is a 25.0% loss.",
        ),
        (
            "grouping_loss",
            planted.grouping_loss(0.06, -0.11),
            "The rate is 6.0% lower, or 11.0% higher without compensation.",
        ),
        ("grouping_saving", planted.remaining(0.2), "They remove 80.0%."),
        ("cnn_rate", planted.cnn_lead(-0.02), "It is 2.0% below."),
        ("cnn_rate", {}, "The config lacks the paper's setting."),
        ("array_gain", planted.beams(0, 0.1, 8), "The direction holds."),
        (
            "array_gain",
            planted.beams(0, 0.1, 32),
            "The direction holds. A moved copy of the best subarray reaches the same maximum.",
        ),
    ],
)
def test_a_finding_gives_the_planted_values(name, data, found):
    assert judge_claims(data)[name]["found"] == found


def test_the_gain_between_subarrays_is_that_of_the_papers_selection_matrices():
    ratios, best = np.array([0.95, 1.05]), np.array([0, 1, 6, 7])
    vectors = 4 * steering([60.0], 16, ratios)[..., 0]
    sines = ratios * np.sin(np.pi / 3)
    for other in (best + 8, np.array([0, 1, 2, 3])):
        first, second = np.eye(16)[:, best], np.eye(16)[:, other]
        expected = [abs(a.conj() @ first @ second.T @ a) ** 2 / 4**2 for a in vectors]
        assert cross_gain(best, other, sines) == pytest.approx(expected)
    assert cross_gain(best, best + 8, sines) == pytest.approx(1)
    # Two of the four terms turn by 4 pi sine, which leaves the square of a cosine.
    assert cross_gain(best, np.arange(4), sines) == pytest.approx(np.cos(2 * np.pi * sines) ** 2)
