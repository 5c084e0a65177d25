"""Channels as people's tools save them, each with its independently computed rates."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from squintless._cli.main import main

FOLDER = Path(__file__).parents[1] / "inputs"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']}: {case['holds']}")
def test_a_file_gives_its_rates_or_says_what_is_wrong(case, tmp_path, monkeypatch):
    monkeypatch.chdir(FOLDER)
    file, said = case["file"], ""
    if "simulate" in case:
        words = ["simulate", "--paths", file, *case["simulate"].split()]
        made = CliRunner().invoke(main, [*words, "-o", file := str(tmp_path / "made.nc")])
        assert made.exit_code == 0, made.output
        said = made.stderr
    result = CliRunner().invoke(main, ["design", file, *case["design"].split(), "--json"])
    assert result.exit_code in (0, 2), result.exception
    if "says" in case:
        assert case["says"] in (said + result.stderr).replace(case["file"], "")
    else:
        assert said + result.stderr == ""
    if "rates" in case:
        rates = [link["spectral_efficiency"] for link in json.loads(result.stdout)["links"]]
        assert rates == pytest.approx(case["rates"], rel=1e-4)
