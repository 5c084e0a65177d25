"""``design`` and ``simulate`` as a user runs them."""

import inspect
import json
import subprocess
import sys
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
import scipy.io
import xarray as xr
from click.testing import CliRunner

import squintless
from squintless._cli.main import main
from squintless._io.layouts import LAYOUTS
from squintless._options.names import Layout

CANYON = "--layout Sionna --select 8 --group-size 4 --targets=-20,10,35"
RATES = [5.43693, 5.62352, 6.03815, 9.04779]
FIRST_ANTENNAS = np.array([20, 0, 0, 0])


@pytest.fixture
def run(tmp_path, monkeypatch, canyon_file):
    monkeypatch.chdir(tmp_path)
    Path("canyon.npz").write_bytes(canyon_file.read_bytes())

    def invoke(command, status=0):
        result = CliRunner().invoke(main, command, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


def test_the_summary_says_how_the_file_was_read(run):
    text = run(f"design canyon.npz {CANYON}").stdout
    for fact in (
        "H, complex",
        "rx=4, rx_ant=16, tx=1, tx_ant=32, time=1, subcarrier=16",
        "4 links, 16 subcarriers, 16 receive and 32 transmit antennas",
        "carrier 300 GHz, bandwidth 30 GHz",
        "-113.6 to -105.3 dB normalised away",
        "exhaustive (automatic), 28 candidates",
        "5.62352",
        "0-3, 8-11",
    ):
        assert fact in text


def load_npz(name):
    with np.load(name) as arrays:
        return dict(arrays)


@pytest.mark.parametrize(
    ("name", "load", "first"),
    [("d.nc", squintless.load, 0), ("d.NPZ", load_npz, 0), ("d.mat", scipy.io.loadmat, 1)],
)
def test_each_output_format(run, name, load, first):
    run(f"design canyon.npz {CANYON} --output {name}")
    stored = load(name)
    np.testing.assert_array_equal(stored["antenna"][:, 0], FIRST_ANTENNAS + first)
    np.testing.assert_allclose(np.ravel(stored["spectral_efficiency"]), RATES, atol=1e-4)
    assert np.iscomplexobj(stored["baseband"])
    shapes = [stored[key].shape for key in ("analog", "baseband", "target_gain")]
    assert shapes == [(4, 8, 8), (4, 16, 8, 3), (4, 3)]
    assert getattr(stored, "attrs", stored)["format_version"] == 1
    run(f"design canyon.npz {CANYON} --output again/{name}")
    assert Path(name).read_bytes() == Path("again", name).read_bytes()


def test_json_is_strict_and_alone_on_standard_output(run):
    channel = np.load("canyon.npz")["H"]
    channel[1] = 0
    np.save("h.npy", channel)
    band = "--carrier 300GHz --bandwidth 3e10"
    result = run(f"design h.npy {CANYON} {band} --json -o d.json --plot d.svg")
    document = json.loads(result.stdout, parse_constant=pytest.fail)
    rates = [link["spectral_efficiency"] for link in document["links"]]
    assert rates == pytest.approx([RATES[0], None, *RATES[2:]], abs=1e-4)
    assert "Warning: No signal on link 1" in result.stderr
    assert "link 1" in document["warnings"]
    assert json.loads(Path("d.json").read_text()) == document
    assert "<svg" in Path("d.svg").read_text()
    assert "no signal" in run(f"design h.npy {CANYON} {band}").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.npy --select 8", "No such file"),
        ("canyon.npz --select 8", "--layout"),
        ("canyon.npz --layout sionna --select 40", "40 of 32"),
        (f"canyon.npz {CANYON} --variable G", "--variable"),
        (f"canyon.npz {CANYON} --snr-db nan", "not a number"),
        (f"canyon.npz {CANYON} --plot d.gif", ".png"),
        (f"canyon.npz {CANYON} --plot kept.png --plot-link 9", "Link 9"),
        (f"canyon.npz {CANYON} --plot kept.png --output d.csv", ".nc, .npz, .mat"),
        (f"canyon.npz {CANYON} --output canyon.npz", "would be lost"),
        (f"canyon.npz {CANYON} --output kept.nc/d.nc", "not a writable folder"),
        ("canyon.npz --layout sionna --select 16 --search exhaustive", "--force"),
    ],
)
def test_a_mistake_exits_2_and_touches_nothing(run, arguments, message):
    for name in ("kept.nc", "kept.png"):
        Path(name).write_text("earlier work")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(f"design --output kept.nc {arguments}", status=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_simulate_writes_what_design_reads(run, monkeypatch):
    monkeypatch.setattr("squintless._tool.simulation._CHUNK_ENTRIES", 1)
    for name in ("c.nc", "again.nc"):
        run(f"simulate --antennas 8 --trials 23 --seed 5 --output {name}")
    assert Path("c.nc").read_bytes() == Path("again.nc").read_bytes()
    expected = squintless.simulate(antennas=8, trials=23, seed=5)
    xr.testing.assert_identical(squintless.load("c.nc"), expected)
    text = run("design c.nc --select 4 --group-size 2 --streams 1 --targets=10 -o d.nc").stdout
    assert "3 more links" in text
    direct = squintless.design(expected, select=4, group_size=2, streams=1, targets=10)
    xr.testing.assert_equal(squintless.load("d.nc"), direct)


def test_netcdf_holds_all_that_the_function_returns(run):
    result = squintless.design("canyon.npz", layout="sionna", select=4, group_size=4, targets=[5])
    for part in (result, result.sel(link=2)):
        squintless.save(part, "d.nc")
        xr.testing.assert_identical(squintless.load("d.nc"), part)
    with xr.open_dataset("d.nc") as plain:
        assert plain["analog"].dims == ("element", "rf_chain", "complex")
        assert all({"units", "long_name"} <= v.attrs.keys() for v in plain.variables.values())


def test_simulate_keeps_link_names_and_earlier_output(run):
    header = "link;delay_ns;gain_db;phase_deg;departure_deg;arrival_deg\n"
    Path("p.csv").write_text(header + "Büro;1,5;-80;0;10;20\n", encoding="utf-16")
    command = "simulate --paths p.csv --carrier 60GHz --bandwidth 2GHz -o c.nc"
    assert "1 path in p.csv" in run(command).stdout
    Path("p.csv").write_text(header + "0;x;-80;0;10;20\n")
    assert "line 2, delay_ns" in run(command, status=2).stderr
    stored = squintless.load("c.nc")
    assert stored["link_label"].values.tolist() == ["Büro"]
    np.testing.assert_allclose(abs(stored["channel"]), 1e-4)


@pytest.mark.parametrize("name", ["design", "simulate"])
def test_the_command_and_the_function_agree_on_options(name):
    given = main.commands[name].make_context(name, [], resilient_parsing=True).params
    only_commands = {"file", "output", "plot", "plot_link", "as_json"}
    keywords = inspect.signature(getattr(squintless, name)).parameters
    assert given.keys() - only_commands == keywords.keys() - {"channel", "progress"}
    for key in given.keys() - only_commands - {"select"}:
        assert given[key] == keywords[key].default, key
    assert get_args(Layout) == tuple(LAYOUTS)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", {"numpy", "xarray", "numba", "torch", "pydantic", "yaml"}),
        (f"design canyon.npz {CANYON} -o d.nc", {"torch", "matplotlib", "pydantic", "xarray"}),
    ],
)
def test_only_what_is_needed_is_imported(run, arguments, unwanted):
    script = (
        "import sys; from squintless._cli.main import main; "
        "main(standalone_mode=False); print(*sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script, *arguments.split()], text=True)
    modules = set(output.splitlines()[-1].split())
    assert "click" in modules
    assert not modules & unwanted
