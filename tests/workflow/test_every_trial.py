"""Edits that touch only a few scenes, on two figures of 100 trials."""

import json
import re
import shutil

import pytest
from checkout import Checkout, outcomes
from filelock import FileLock

pytestmark = pytest.mark.slow

LINKS = "src/squintless/_experiments/links.py"
FIGURES = {"se_vs_snr", "se_vs_phase_bits"}
STUDY = ("--scale", "smoke", "--config", "hundred.yaml")
ACCEPT, VERIFY = ("squintless", "accept", *STUDY), ("squintless", "verify", *STUDY)
SAMPLE = (*ACCEPT, "--minutes", "0")


@pytest.fixture(scope="session")
def built(shared_folder):
    with FileLock(shared_folder / "hundred.lock"):
        checkout = Checkout(shared_folder / "hundred")
        if not checkout.root.exists():
            checkout.copy_project()
            study = "trials: 100\nexecution: {trials_per_job: 100}\n"
            (checkout.root / "hundred.yaml").write_text(study)
            targets = [f"results/smoke/data/{name}.nc" for name in FIGURES]
            checkout.run("snakemake", *targets, "--config", "scale=smoke", "study=hundred.yaml")
    return checkout


@pytest.fixture
def study(built, tmp_path):
    """Its other jobs are not built, so both commands always exit with 1."""
    return Checkout(shutil.copytree(built.root, tmp_path / "study", symlinks=True))


def branch(checkout, condition):
    """Make `TrialLink.problem` see another channel where the condition holds."""
    old = "            station, channel = self.believed, self.channel\n"
    lines = f"rare = {condition}", "if rare:", "    channel = channel[..., ::-1]"
    new = "".join(f"            {line}\n" for line in lines)
    checkout.edit(LINKS, old, old + new)


def record(checkout, name):
    return json.loads((checkout.results / "recipes" / f"{name}.json").read_text())


def worst_places(output):
    refused = outcomes(output, "REFUSED")
    return {name: re.search(r"at (trial=.*)", line)[1] for name, line in refused.items()}


def test_a_branch_that_three_scenes_in_a_hundred_take_is_refused(study):
    branch(study, "self.trial % 33 == 17")
    output = study.run(*ACCEPT, status=1)
    assert set(outcomes(output, "REFUSED")) == FIGURES
    assert not outcomes(output, "ACCEPTED")


def test_renaming_a_variable_does_not_get_a_refused_branch_through(study):
    branch(study, "self.trial % 10 == 4")
    first = worst_places(study.run(*ACCEPT, status=1))
    assert set(first) == FIGURES

    study.edit(LINKS, "rare", "seldom")
    again = worst_places(study.run(*SAMPLE, status=1))
    assert set(again) == FIGURES
    for place in again.values():
        assert int(re.match(r"trial=(\d+)", place)[1]) % 10 == 4
    refused = json.loads((study.results / ".work/refused/se_vs_snr.json").read_text())
    assert f"trial={refused['trials'][0]}," in again["se_vs_snr"]

    study.edit(LINKS, "self.trial % 10 == 4", "False")
    assert set(outcomes(study.run(*ACCEPT, status=1), "ACCEPTED")) == FIGURES
    assert not list(study.results.glob(".work/refused/*"))


def test_after_a_refusal_no_sample_vouches_for_the_jobs_of_the_same_file(study):
    """Only Figure 5 has 128 antennas."""
    branch(study, "channel.shape[-1] == 128")
    output = study.run(*SAMPLE, status=1)
    assert list(outcomes(output, "REFUSED")) == ["se_vs_snr"]
    doubted = "the same edit changed se_vs_snr, so it needs all 100 trials; 8 agree"
    assert outcomes(output, "UNCHECKED") == {"se_vs_phase_bits": doubted}

    # Rebuilding the refused job does not clear the other.
    target = "results/smoke/data/se_vs_snr.nc"
    study.run("snakemake", target, "--config", "scale=smoke", "study=hundred.yaml")
    assert outcomes(study.run(*SAMPLE, status=1), "UNCHECKED") == {"se_vs_phase_bits": doubted}
    accepted = outcomes(study.run(*ACCEPT, status=1), "ACCEPTED")
    assert accepted == {"se_vs_phase_bits": "100 of 100 trials recomputed"}


def test_a_full_check_withdraws_what_a_sample_missed_and_lifts_the_rest(study):
    """The variable stands for the sample's bad luck: without it, no trial takes the branch."""
    study.edit(LINKS, "from dataclasses", "from os import environ\nfrom dataclasses")
    branch(study, "'MISSED' in environ and self.trial == 41 and channel.shape[-1] == 128")
    accepted = outcomes(study.run(*SAMPLE, status=1), "ACCEPTED")
    assert accepted == dict.fromkeys(FIGURES, "8 of 100 trials recomputed")
    assert record(study, "se_vs_snr")["trials_checked"] == 8

    output = study.run(*VERIFY, "--full", status=1, MISSED="1")
    assert re.search(r"MISMATCH \S+se_vs_snr.nc: .* at trial=41,", output)
    assert list(outcomes(output, "WITHDRAWN")) == ["se_vs_snr"]
    assert outcomes(output, "VERIFIED") == {"se_vs_phase_bits": "100 of 100 trials recomputed"}
    assert "accepted" not in record(study, "se_vs_phase_bits")

    assert "trial=41," in outcomes(study.run(*SAMPLE, status=1, MISSED="1"), "REFUSED")["se_vs_snr"]


def test_shards_lift_the_mark_once_all_have_agreed(study):
    branch(study, "False")
    study.run(*SAMPLE, status=1)
    first = study.run(*VERIFY, "--full", "--shard", "2/2", status=1)
    assert re.search(r"verify: (\d+) of \1 trials checked", first)
    assert not outcomes(first, "VERIFIED")
    last = study.run(*VERIFY, "--full", "--shard", "1/2", status=1)
    assert set(outcomes(last, "VERIFIED")) == FIGURES
    assert record(study, "se_vs_snr")["trials_checked"] == 100
