"""A harmless edit is accepted and a changed equation is not, for each kind of job."""

import json

import pytest
from checkout import UNSTABLE_EDITS, differing, outcomes, raise_one_rate

ACCEPT = ("squintless", "accept", "--scale", "smoke")
SOURCE = "src/squintless/"
#: For each job: an edit that reaches it, and what its refusal names.
EQUATIONS = {
    "trials_scenes": (
        "_experiments/populations.py",
        "config.seed, range(config.trials)",
        "config.seed + 1, range(config.trials)",
        "departure_deg differs",
    ),
    "learning_test_labels": (
        "_experiments/learning_scenes.py",
        "rates.argmax(axis=1)",
        "rates.argmin(axis=1)",
        "best differs",
    ),
    # At this scale the rate is never halved, and at full scale only after 500 steps.
    "train_cnn": ("_learning/cnn_training.py", "2**halvings", "2.1**halvings", "rehearsal"),
    "cnn_predictions": (
        "_learning/weights.py",
        "candidates[predict(",
        "np.arange(999)[predict(",
        "choices",
    ),
    "train_selector": (
        "_learning/selector_training.py",
        "SHARE = 0.1",
        "SHARE = 0.11",
        "rehearsal",
    ),
    # A hundredth of what verify tolerates.
    "se_vs_tradeoff": (
        "_experiments/se_vs_tradeoff.py",
        "measures.target_gains()",
        "1.00002 * measures.target_gains()",
        "target_gain differs",
    ),
    "music_error": ("_experiments/music_error.py", '"degree"', '"radian"', "another units"),
    "se_vs_test_snr": (
        "_experiments/se_vs_test_snr.py",
        "]]).argmax",
        "]]).argmin",
        "rate_ratio",
    ),
    "selector_comparison": (
        "_experiments/selector_comparison.py",
        "raw).argmax",
        "raw).argmin",
        "rate_ratio",
    ),
    "array_gain": (
        "_experiments/array_gain.py",
        "ratios * np.sin",
        "ratios * np.cos",
        "squinted_sine",
    ),
    "timing": (
        "_experiments/timing.py",
        "problem, downlink=replace(",
        "problem, snr_db=-30, downlink=replace(",
        "spectral_efficiency",
    ),
    "plot_block_memory": (
        "_report/figures/block_memory.py",
        "new_figure(",
        "new_figure(1, 1, sharex=1 / 0, ",
        "ZeroDivisionError",
    ),
    "plot_se_vs_snr": ("_report/figures/se_vs_snr.py", "SNR (dB)", "SNR", "comes out differently"),
    "tabulate_timing_vs_selected": (
        "_report/tables.py",
        "1e3 * seconds:.2f",
        "1e6 * seconds:.2f",
        "csv",
    ),
    **{job: (*edit, "spectral_efficiency differs") for job, edit in UNSTABLE_EDITS.items()},
    "claims": ("_report/other_claims.py", "(1 - remaining", "(0.9 - remaining", "claims.json"),
}


@pytest.mark.slow
def test_a_harmless_edit_passes_for_every_job_and_a_full_check_lifts_the_marks(pulled, published):
    pulled.edit(f"{SOURCE}_io/version.py", "FORMAT_VERSION = 1", "UNUSED = 0\nFORMAT_VERSION = 1")
    pulled.edit(f"{SOURCE}_channel/array.py", "1 / np.sqrt(antennas)", "1.0 / np.sqrt(antennas)")
    stale, page = pulled.pending(), pulled.results / "report.html"
    assert stale == {path.stem for path in pulled.results.glob("recipes/*")}
    assert 'id="accepted"' not in page.read_text()

    accepted = outcomes(pulled.run(*ACCEPT), "ACCEPTED")
    assert set(accepted) == stale - {"report"}
    assert accepted["se_vs_snr"] == "6 of 6 trials recomputed"
    assert pulled.pending() == set()
    assert differing(pulled.results, published.results) == []
    assert "accepted rather than rebuilt" in page.read_text()

    assert "trials agree" in pulled.run("squintless", "verify", "--scale", "smoke", "--full")
    records = {path.stem: json.loads(path.read_text()) for path in pulled.results.glob("recipes/*")}
    # A clone lacks the CNNs' weights, and so cannot repeat their choices.
    assert {name for name in records if "accepted" in records[name]} == {
        *("train_cnn", "train_cnn_few_scenes", "train_selector"),
        *("cnn_predictions", "cnn_predictions_few_scenes"),
    }
    assert "accepted rather than rebuilt" not in page.read_text()
    assert "the training was not repeated" in page.read_text()
    assert pulled.pending() == set()


@pytest.mark.slow
def test_a_changed_equation_is_refused_in_every_kind_of_job(pulled):
    for path, old, new, _ in EQUATIONS.values():
        pulled.edit(SOURCE + path, old, new)
    output = pulled.run(*ACCEPT, status=1)
    refused = outcomes(output, "REFUSED")
    for job, (*_, named) in EQUATIONS.items():
        assert named in refused.get(job, ""), (job, output)
    assert "se_vs_snr" in outcomes(output, "STALE")
    assert "block_memory" in outcomes(output, "ACCEPTED")
    assert set(EQUATIONS) <= pulled.pending()


def test_a_changed_config_or_changed_data_is_never_accepted(pulled):
    pulled.edit("config/learning.yaml", "halve_every: 500", "halve_every: 400")
    raise_one_rate(pulled.results / "data" / "se_vs_snr.nc", trial=3)
    with (pulled.root / "examples" / "canyon_300ghz.npz").open("ab") as file:
        file.write(b"\0")
    refused = outcomes(pulled.run(*ACCEPT, status=1), "REFUSED")
    assert refused["train_cnn"] == "cnn.halve_every changed from 500 to 400"
    assert refused["se_vs_snr"] == "data/se_vs_snr.nc is not the file that it wrote"
    assert refused["selector_transfer"] == "its input canyon_300ghz.npz has changed"
    assert pulled.git("status", "--porcelain", "results") == ""
