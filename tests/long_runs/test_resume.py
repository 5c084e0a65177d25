"""A run that ends early keeps its finished links, and the same command goes on from there."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import squintless
from squintless import SquintlessError

#: It counts its calls in a file, and ends the run at the call that END_AT names.
MINE = """
import os, signal, warnings
import numpy as np
import squintless
from helper import SHIFT

def pick(link):
    with open("calls", "a") as calls:
        calls.write("x")
    if os.path.getsize("calls") == int(os.environ.get("END_AT", 0)):
        if "END_BY" not in os.environ:
            raise OSError("the licence server is down")
        os.kill(os.getpid(), getattr(signal, os.environ["END_BY"]))
    if os.path.getsize("calls") == 2:
        warnings.warn("said once", squintless.SquintlessWarning)
    return (link.rng.permutation(16)[:4] + SHIFT + np.load("weights.npy")) % 16
"""
LINE = "design links.nc --select 4 --targets=10 --search mine.py:pick"


@pytest.fixture(autouse=True)
def _own_code(command, monkeypatch):
    Path("mine.py").write_text(MINE)
    Path("helper.py").write_text("SHIFT = 0")
    np.save("weights.npy", 0)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    sys.modules.pop("helper", None)


def calls():
    count = Path("calls").stat().st_size
    Path("calls").write_text("")
    return count


@pytest.fixture
def broken(command, monkeypatch):
    def run(line):
        with monkeypatch.context() as patch:
            patch.setenv("END_AT", "31")
            assert "keeps 31 finished links" in command(line, 2).stderr  # One has no signal.
        calls()
        Path("calls").write_text("xx")

    return run


@pytest.mark.parametrize("name", ["out.nc", "out.npz", "out.mat", "out.json"])
def test_a_resumed_run_does_only_the_rest_and_gives_the_same_bytes(command, broken, name):
    command(f"{LINE} -o whole-{name}")
    assert calls() == 39
    broken(f"{LINE} -o {name}")
    assert not Path(name).exists()
    assert "Resuming" in command(f"{LINE} -o {name} --threads 1").stderr
    assert calls() - 2 == 9
    assert Path(name).read_bytes() == Path(f"whole-{name}").read_bytes()
    assert not list(Path().glob("*.parts"))


def test_a_comparison_resumes_and_may_then_keep_going(command, broken):
    line = "compare links.nc --select 4 --scheme random --scheme mine.py:pick --vary seed=0"
    command(f"{line} --keep-going -o whole.nc")
    calls()
    broken(f"{line} -o out.nc -o out.tex")
    command(f"{line} --keep-going -o out.nc -o out.tex")
    assert calls() - 2 == 9
    xr.testing.assert_identical(
        *(squintless.load(name).drop_vars("seconds") for name in ("out.nc", "whole.nc"))
    )


def other_input():
    links = squintless.load("links.nc")
    links["channel"][0] = links["channel"][0].conj()
    squintless.save(links, "links.nc")


@pytest.mark.parametrize(
    ("change", "more", "says"),
    [
        (
            lambda: Path("out.nc.parts/notes.txt").touch(),
            "--snr-db 1",
            "snr_db is 0.0 in one and 1.0",
        ),
        (other_input, "", "their channels differ"),
        (lambda: Path("mine.py").write_text(f"{MINE}\n"), "", "mine.py has changed"),
        (lambda: Path("helper.py").write_text("SHIFT = 10"), "", "helper.py has changed"),
        (lambda: np.save("weights.npy", 1), "", "weights.npy has changed"),
        (lambda: next(Path("out.nc.parts").iterdir()).write_text("cut"), "", "it is damaged"),
    ],
)
def test_ranges_of_another_run_are_not_reused(command, broken, change, more, says):
    broken(f"{LINE} -o out.nc")
    change()
    assert says in command(f"{LINE} {more} -o out.nc").stderr
    assert calls() - 2 == 39
    assert [path.name for path in Path().glob("*.parts/*")] == (["notes.txt"] if more else [])


def test_kept_ranges_can_be_merged(command, broken):
    broken(f"{LINE} -o out.nc")
    (kept,) = Path("out.nc.parts").iterdir()
    assert "Links 31:40 are missing" in command(f"merge {kept} -o so_far.nc").stderr


def test_an_output_that_cannot_be_written_costs_no_link(command, monkeypatch):
    def full(record, path):
        raise SquintlessError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr("squintless._io.results.write_result", full)
        command(f"{LINE} -o out.nc", 2)
    assert calls() == 39
    command(f"{LINE} -o out.nc")
    assert calls() == 0


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
@pytest.mark.parametrize(("name", "interval"), [("SIGKILL", 0), ("SIGINT", 1000)])
def test_a_signal_costs_only_the_links_since_the_last_save(command, name, interval):
    command(f"{LINE} -o whole.nc")
    calls()
    start = f"import squintless._tool.resume as r; r.SAVE_SECONDS = {interval}; "
    start += "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    start += "from squintless._cli.main import main; main()"
    line = [sys.executable, "-c", start, *LINE.split(), "-o", "out.nc"]
    variables = os.environ | {"END_AT": "12", "END_BY": name}
    assert subprocess.run(line, env=variables, capture_output=True, check=False).returncode
    assert calls() == 12
    Path("calls").write_text("xx")
    command(f"{LINE} -o out.nc")
    assert calls() - 2 == 39 - 11
    assert Path("out.nc").read_bytes() == Path("whole.nc").read_bytes()
