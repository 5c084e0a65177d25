import json
import platform
import re

import pytest
from checkout import OLDER_CPU, UNSTABLE_EDITS, outcomes, raise_one_rate
from click.testing import CliRunner

from squintless._cli.main import main

VERIFY = ("squintless", "verify", "--scale", "smoke")


def test_a_changed_number_and_a_changed_equation_are_named(pulled):
    raise_one_rate(pulled.results / "data" / "se_vs_snr.nc", trial=0)
    unsampled = raise_one_rate(pulled.results / "data" / "se_vs_selected.nc", trial=3)
    pulled.edit("src/squintless/_beamforming/measures.py", "(radiated /", "(1.01 * radiated /")
    output = pulled.run(*VERIFY, status=1)
    assert "data/se_vs_selected.nc is not the file that it wrote" in output
    assert re.search(r"STALE se_vs_tradeoff .*: the code changed in _beamforming/measures", output)
    for expected in (
        "se_vs_snr.nc: spectral_efficiency differs in 1 of 84 recomputed values, by up to 0.99%",
        f"se_vs_selected.nc: spectral_efficiency was edited; its sum has moved by +{unsampled:.6g}",
        "se_vs_tradeoff.nc: target_gain differs in 180 of 180 recomputed values, by up to 1%",
    ):
        assert expected in output
    assert "MISMATCH results/smoke/data/se_vs_rf_chains.nc" not in output


def test_results_of_another_config_fail(pulled):
    pulled.edit("config/config.yaml", "seed: 0", "seed: 1")
    output = pulled.run(*VERIFY, status=1)
    assert re.search(r"STALE trials_scenes .*: seed changed from 0 to 1", output)
    assert "MISMATCH" not in output


@pytest.mark.slow
def test_stale_results_fail_though_their_samples_agree(pulled):
    pulled.edit("config/learning.yaml", "halve_every: 500", "halve_every: 400")
    pulled.edit(
        "src/squintless/_channel/gain.py", "\ndef array_gain", "\nUNUSED = 1\ndef array_gain"
    )
    output = pulled.run(*VERIFY, status=1)
    assert re.search(r"STALE train_cnn .*: cnn.halve_every changed from 500 to 400", output)
    assert re.search(r"STALE array_gain .*: the code changed in _channel/gain.py", output)
    assert re.search(r"made from those: .*se_vs_test_snr.*plot_se_vs_test_snr", output)
    assert "MISMATCH" not in output


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="imitates an older x86 processor")
def test_it_holds_under_another_cpus_rounding(pulled):
    pulled.edit("src/squintless/_channel/array.py", "\ndef steering", "\nUNUSED = 0\ndef steering")
    assert "is current" in pulled.run("squintless", "accept", *VERIFY[2:], **OLDER_CPU)
    assert "reproduces" in pulled.run(*VERIFY, **OLDER_CPU)
    # Today's code has not run on the machine that built the results, so it is not held to them.
    record = pulled.results / "recipes" / "rate_vs_sidelobe.json"
    assert "machine" not in json.loads(record.read_text())


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="imitates an older x86 processor")
def test_a_full_check_on_another_cpu_forgets_the_machine_of_a_sample(pulled):
    pulled.edit("src/squintless/_experiments/floors.py", "\n_SHARE =", "\nUNUSED = 0\n_SHARE =")
    pulled.run("squintless", "accept", *VERIFY[2:])
    record = pulled.results / "recipes" / "rate_vs_sidelobe.json"
    assert "machine" in json.loads(record.read_text())
    pulled.run(*VERIFY, "--full", "--only-accepted", **OLDER_CPU)
    assert json.loads(record.read_text()).keys() & {"machine", "verified"} == {"verified"}


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="imitates an older x86 processor")
def test_a_shift_of_unstable_designs_is_no_rounding_on_another_cpu(pulled):
    for path, old, new in UNSTABLE_EDITS.values():
        pulled.edit(f"src/squintless/{path}", old, new)
    output = pulled.run("squintless", "accept", *VERIFY[2:], status=1, **OLDER_CPU)
    refused = outcomes(output, "REFUSED")
    assert refused.keys() == UNSTABLE_EDITS.keys()
    assert re.search(r"has shifted by \+.* scheme=max_rate,", refused["rate_vs_sidelobe"])
    assert "stop=forced rounds" in refused["baseband_update"]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["verify", "--shard", "1/2"], "need --full"),
        (["verify", "--full", "--shard", "0/2"], "I from 1 to N"),
        (["verify", "--full", "--shard", "3/2"], "I from 1 to N"),
        (["accept", "--full", "--minutes", "3"], "Leave out --minutes"),
    ],
)
def test_options_that_do_not_fit_are_refused(words, named):
    result = CliRunner().invoke(main, words)
    assert result.exit_code == 2
    assert named in result.output


def test_missing_data_says_how_to_get_it(clone):
    assert "dvc pull" in clone.run(*VERIFY, status=2)
