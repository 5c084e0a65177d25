"""Files as people's tools lay them out, against the answers of an independent calculation."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import squintless
from squintless._cli.main import main

FOLDER = Path(__file__).parents[1] / "inputs" / "conventions"
CASES = json.loads((FOLDER / "cases.json").read_text())


def designed(file, options, simulate, output):
    """The result, and everything that was printed."""
    said = ""
    if simulate:
        made = output.with_name("channels.nc")
        words = ["simulate", "--paths", file, *shlex.split(simulate), "-o", str(made)]
        said, file = CliRunner().invoke(main, words, catch_exceptions=False).stderr, str(made)
    words = ["design", file, *shlex.split(options), "-o", str(output)]
    ran = CliRunner().invoke(main, words, catch_exceptions=False)
    return squintless.load(output) if ran.exit_code == 0 else None, said + ran.stderr


@pytest.mark.parametrize("case", CASES, ids=[f"{n}-{c['file']}" for n, c in enumerate(CASES)])
def test_each_case_gives_its_owners_answer(case, tmp_path, monkeypatch):
    monkeypatch.chdir(FOLDER)
    result, said = designed(case["file"], case["design"], case.get("simulate"), tmp_path / "d.nc")
    if "says" in case:
        assert case["says"] in said
        return
    assert result is not None, said
    for alarm in ("does not fit", "delay domain", "uplink", "loss", "is read as taps"):
        assert alarm not in said
    if "rates" in case:
        np.testing.assert_allclose(result["spectral_efficiency"], case["rates"], rtol=1e-4)
    if "target_gain_db" in case:
        gain_db = 10 * np.log10(result["target_gain"])
        np.testing.assert_allclose(gain_db, case["target_gain_db"], atol=0.01)
    if "port_y" in case:
        ratios, sent = result["frequency_hz"].values / 28e9, squintless.precoder(result)
        phases = 2 * np.pi * np.outer(ratios, case["port_y"]) * np.sin(np.deg2rad(25))
        ports = np.array(case["port_polarization"]) == [[0], [1]]
        fields = np.einsum("mn,pn,lmns->lmps", np.exp(1j * phases), ports, sent)
        gain = (abs(fields) ** 2).sum(axis=(2, 3)).mean(axis=1) / sent.shape[-1]
        np.testing.assert_allclose(result["target_gain"][:, 0], gain)
