"""Every claim, on data planted on each side of its verdict."""

from pathlib import Path

import numpy as np
import planted
import pytest
import xarray as xr

from squintless._report.claims import STATEMENTS, judge_claims
from squintless._report.tables import claims_table, timing_table

YES, PARTLY, NO, NEITHER = "reproduced", "same direction", "not reproduced", "not comparable"
NONE = "no effect"

#: For each claim: what plants its data, and the verdict that each set of values must get.
CASES = {
    "compensation_gain": (
        planted.compensation,
        {
            (0.15, 0.13): YES,
            (0.15, 0.12): PARTLY,
            (0.19, 0.15): PARTLY,
            (-0.15, 0.15): NO,
            (0.009, 0.15): NONE,
            (0.15, 0.15, -0.001, -0.03): YES,
        },
    ),
    "compensation_beats_selection": (
        planted.random_lead,
        {(0.02, 0.02): YES, (0.02, 0.005): NONE, (-0.02, 0.02): NO},
    ),
    "selection_wins_at_large_k": (
        planted.reversal,
        {
            (2, 0.9, 1.1, 1.1): YES,
            (2, 0.9, 1.005, 1.1): NONE,
            (0.9, 1.1, 1.1, 1.1): NO,
            (2, 0.9, 1.1, 0.9): NO,
        },
    ),
    "rate_grows_with_k": (
        planted.growth,
        {(1, 2, 3, 4): YES, (1, 2, 2.01, 4): NONE, (1, 3, 2, 4): NO},
    ),
    "few_rf_chains": (
        planted.chains,
        {
            (0.011, 0.011): YES,
            (0.009, 0.02): NONE,
            (0.02, -0.009): NONE,
            (-0.02, 0.02): NO,
            (0.02, -0.02): NO,
        },
    ),
    "gain_over_random": (
        planted.over_random,
        {(0.09, 0.27): YES, (0.09, 0.15): PARTLY, (-0.09, 0.27): NO},
    ),
    "candidate_counts": (
        planted.counts,
        {
            (1.83e18, 6.0e8, 12870): YES,
            (1.83e18, 6e9, 12870): PARTLY,
            (1e18, 6.0e8, 12870): PARTLY,
            (1.83e18, 6.0e8, 1.83e18): NONE,
            (1.83e18, 6.0e8, 2e18): NO,
        },
    ),
    "grouping_saving": (
        planted.remaining,
        {(0.05,): YES, (0.3,): PARTLY, (0.001,): YES, (1,): NONE, (1.1,): NO},
    ),
    "grouping_loss": (
        planted.grouping_loss,
        {(0.06, 0.11): YES, (0.06, 0.06): PARTLY, (-0.06, 0.11): NO},
    ),
    "tradeoff": (
        planted.tradeoff,
        {(0.009,): YES, (0.011,): PARTLY, (0.06,): NO, (-0.06,): NO, (np.nan,): NEITHER},
    ),
    "block_memory": (planted.memory, {(1,): YES, (0.5,): PARTLY, (0,): NONE, (-1.0,): NO}),
    "array_gain": (
        planted.beams,
        {(0, 0.1): YES, (0, 0.02): YES, (0, 0.1, 32): NO, (0.05, 0.1): NO},
    ),
    "complexity": (
        planted.operations,
        {
            (2, 1, 1, 1): YES,
            (1, 1, 0, 0): YES,
            (3, 1, 1, 1): NO,
            (1, 2, 1, 1): NO,
            (1, 1, 1.3, 1): NO,
            (1, 1, 1, 2): NO,
        },
    ),
    "cnn_accuracy": (planted.training, {(0.9,): YES, (0.5,): PARTLY, (1 / 28,): NO}),
    "cnn_robustness": (
        planted.right,
        {(0.95, 0.1): YES, (0.6, 0.1): PARTLY, (0.95, 0.4): PARTLY, (0.3, 0.4): NO},
    ),
    "cnn_rate": (planted.cnn_lead, {(0.02,): YES, (0.005,): NONE, (-0.02,): NO}),
    "grouping_speedup": (
        planted.times,
        {(11, 630): YES, (150, 630): PARTLY, (11, 12): PARTLY, (1.005, 630): NONE, (0.9, 630): NO},
    ),
    "cnn_speedup": (
        lambda factor, device: planted.times(by_cnn=factor, device=device),
        {(7000, "cuda"): YES, (100, "cuda"): PARTLY, (0.5, "cuda"): NO, (7000, "cpu"): NEITHER},
    ),
}


@pytest.mark.parametrize("name", STATEMENTS)
def test_planted_data_get_their_verdicts(name):
    plant, expected = CASES[name]
    assert {YES, NO} <= set(expected.values())
    assert {
        values: judge_claims(plant(*values))[name]["verdict"] for values in expected
    } == expected


@pytest.mark.parametrize("name", STATEMENTS)
def test_the_method_says_how_the_claim_is_read(name):
    method = (Path(__file__).parents[2] / "docs" / "method.md").read_text(encoding="utf-8")
    assert f"`{name}`" in method.partition("## Verdicts")[2]


def shown_for_context(claim):
    return [part["measured"] for part in claim["parts"] if not part["verdict"]]


def test_context_is_measured_and_not_judged():
    rate = judge_claims(planted.cnn_lead(0.02))["cnn_rate"]
    assert shown_for_context(rate) == pytest.approx([1.02 / 1.5 - 1, 0, 0.02, 1])
    memory = judge_claims(planted.memory(1))["block_memory"]
    assert shown_for_context(memory) == pytest.approx([150 / 56.25], 1e-5)


def test_each_method_has_its_own_verdict():
    gains = {"best_compensated": [1.15, 1.15], "best_printed": [0.97, 1.15]}
    claim = judge_claims(planted.by_size(**gains, best_uncompensated=[1, 1]))["compensation_gain"]
    assert claim["verdicts"] == {"printed": NO, "compensated": YES}
    assert claim["verdict"] == claim["verdict_on_our_method"] == YES
    assert claim["findings"]["printed"] == "It gives 3.0% less at N = 32 and 15.0% more at N = 128."
    assert judge_claims(planted.growth(1, 2, 3, 4))["rate_grows_with_k"]["verdicts"] == {
        "printed": NEITHER,
        "compensated": YES,
    }


def test_the_cnns_rate_is_judged_with_beamformers_from_the_noisy_input():
    tested, noisy = (planted.cnn_lead(lead)["se_vs_test_snr"] for lead in (-0.03, 0.02))
    tested["noisy_design_rate"] = noisy["spectral_efficiency"]
    claim = judge_claims({"se_vs_test_snr": tested})["cnn_rate"]
    assert (claim["verdict"], claim["measured"]) == (YES, pytest.approx(0.02))
    assert shown_for_context(claim)[2] == pytest.approx(-0.03)


def test_the_commonest_label_is_taken_from_the_training_scenes():
    labels = xr.DataArray(
        [[7, 7, 7, 2], [2, 2, 2, 7]], {"split": ["seen", "unseen"]}, ["split", "trial"]
    )
    data = planted.training(0.5) | {"se_vs_test_snr": xr.Dataset({"best_candidate": labels})}
    assert judge_claims(data)["cnn_accuracy"]["found"].endswith("commonest label scores 25.0%.")


def test_the_second_reading_has_its_own_verdict_and_leaves_the_first():
    claims = judge_claims(
        planted.training(0.5) | planted.training(0.9, "cnn_training_few_scenes", scenes=100)
    )
    first, second = claims["cnn_accuracy"], claims["cnn_accuracy"]["second_reading"]
    assert (first["verdict"], first["measured"]) == (PARTLY, 0.5)
    assert (second["verdict"], second["measured"], second["training_scenes"]) == (YES, 0.9, 100)
    assert (
        "100 scenes: new noise on the training scenes,90%,90.0%" in claims_table(claims, "").csv()
    )


def test_a_timing_table_gives_each_selectors_median_and_spread():
    milliseconds = np.array([1, 2, 3, 4, 90])[:, None, None] * np.array([[1], [100]])
    axes = {"repeat": range(5), "selector": ["search", "algorithm_1"], "group_size": [2]}
    data = xr.Dataset(
        {"seconds": xr.DataArray(milliseconds / 1e3, axes), "candidates": ("group_size", [70])},
        attrs={"antennas": 16, "scale": "", "hardware": "", "threads": 1},
    )
    table = timing_table(data)
    assert table.rows == [["2", "70", "300.00", "200.00", "3.00", "2.00", "", "", "20865", "37"]]
    assert table.header[2:5:2] == ["Algorithm 1, ours (ms)", "Search, ours (ms)"]
