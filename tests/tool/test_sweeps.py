"""`compare --vary`."""

import json

import numpy as np
import pytest
import scipy.io
import xarray as xr
from click.testing import CliRunner

import squintless
from squintless import SquintlessError
from squintless._cli.main import main
from squintless._io.channels import Channels
from squintless._tool import run

LINKS = squintless.simulate(trials=4, antennas=16, receive_antennas=2, subcarriers=4)
SCHEMES = ["norm+compensated", "random+max-rate"]
OPTIONS = {"scheme": SCHEMES, "select": 4, "group_size": 2}


@pytest.mark.parametrize(
    ("name", "values", "others"),
    [
        ("select", [8, 4], {}),
        ("rf_chains", [2, 4], {"targets": [10]}),
        ("delay_lines", [0, 2], {"rf_chains": 2, "max_delay_ps": 50}),
        ("estimation_error_db", [-20, 0], {}),
        ("phase_bits", [1, 3], {"rf_chains": 2, "snr_db": [0, 10]}),
    ],
)
def test_each_value_is_the_comparison_with_that_option(name, values, others):
    swept = squintless.compare(LINKS, vary={name: values}, **OPTIONS, **others)
    assert swept.mean_rate.dims[-1] == name
    for value in values:
        given = OPTIONS | others | {name: value} | ({} if value else {"max_delay_ps": None})
        alone = squintless.compare(LINKS, **given)
        for variable in ("spectral_efficiency", "difference_low", "share_won"):
            np.testing.assert_array_equal(swept[variable].sel({name: value}), alone[variable])


def test_fewer_antennas_are_padded_as_a_link_without_signal_is():
    antennas = squintless.compare(LINKS, vary="select=4,8", scheme=SCHEMES).antenna
    assert (antennas >= 0).sum("element").isel(link=0, scheme=0).values.tolist() == [4, 8]
    assert (antennas.sel(select=4).isel(element=slice(4, None)) == -1).all()


def test_users_share_the_same_links():
    options = OPTIONS | {"scheme": ["norm+zero-forcing", "norm+max-rate"], "streams": 1}
    swept = squintless.compare(LINKS, vary="users=1,2,4", **options)
    for users in (1, 2, 4):
        alone = squintless.compare(LINKS, users=users, **options)
        np.testing.assert_allclose(swept.mean_rate.sel(users=users), alone.mean_rate)
    np.testing.assert_allclose(swept.weakest_user_rate.sel(users=4), alone.weakest_user_rate)
    np.testing.assert_allclose(swept.weakest_user_rate.sel(users=1), swept.mean_rate.sel(users=1))


@pytest.mark.parametrize(
    ("words", "line"),
    [
        ("--vary users=1,2 --min-user-rate 0.1", "Floors    0.1, 0.1 bit/s/Hz"),
        ("--vary echo-snr-db=0,5", "Varied    --echo-snr-db 0, 5"),
    ],
)
def test_options_that_differ_between_values_are_stored_and_printed(words, line, tmp_path):
    squintless.save(LINKS, file := tmp_path / "links.nc")
    more = ["--select=4", "--scheme=norm+zero-forcing", f"--output={tmp_path / 'out.nc'}"]
    result = CliRunner().invoke(main, ["compare", str(file), *words.split(), *more])
    assert line in result.stdout


def test_varying_the_snr_is_listing_it():
    varied = squintless.compare(LINKS, vary="snr-db=-10,10", **OPTIONS)
    listed = squintless.compare(LINKS, snr_db=[-10, 10], **OPTIONS)
    xr.testing.assert_identical(varied.drop_vars("seconds"), listed.drop_vars("seconds"))


@pytest.mark.parametrize(
    ("vary", "says"),
    [
        ("select=4,8,64", "At --select 64 of --vary"),
        ("rf-chains=2,2.5", "At --rf-chains 2.5 of --vary"),
        ("users=1,3", "At --users 3 of --vary"),
        ("phase-bits=2,99", "At --phase-bits 99 of --vary"),
        ("rf-chain=2,4", "rf-chains"),
        ("select=4,4", "which all differ"),
        ("select=4,many", "many"),
        ("select", "OPTION=A,B"),
        (["select=4,8", "select=2"], "twice"),
        (["select=4,8", "phase-bits=2,99"], "At --phase-bits 99 of --vary"),
        (["select=4,8", "connection=full,parital"], "Did you mean partial"),
        (["select=32,64", "streams=1,2"], "At --select 32 --streams 1 of --vary"),
    ],
)
def test_every_value_is_checked_before_any_work(vary, says):
    calls = []
    with pytest.raises(SquintlessError, match=says):
        squintless.compare(LINKS, vary=vary, select=4, scheme={"own": (calls.append, "max-rate")})
    assert not calls


def test_a_mistake_at_every_value_blames_none():
    with pytest.raises(SquintlessError, match=r"^Unknown --search"):
        squintless.compare(LINKS, vary="select=4,8", scheme=["nearest+compensated"])


def test_a_longer_sweep_reads_no_more_and_has_one_progress_bar(monkeypatch):
    reads, totals, load, bar = [], [], Channels.load, run.progress_bar
    monkeypatch.setattr(
        Channels, "load", lambda *given, **more: reads.append(1) or load(*given, **more)
    )
    monkeypatch.setattr(
        run, "progress_bar", lambda total, *rest: totals.append(total) or bar(total, *rest)
    )
    squintless.compare(LINKS, **OPTIONS)
    alone = len(reads)
    squintless.compare(LINKS, vary="select=4,6,8", **OPTIONS)
    assert len(reads) == 2 * alone > 0
    assert totals == [4, 4]


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ({}, []),
        ({"targets": [10]}, ["Worst angle error"]),
        ({"users": 2, "streams": 1}, ["Weakest user"]),
    ],
)
def test_the_plot_has_a_row_for_what_applies(options, shown):
    options = OPTIONS | {"scheme": ["norm+max-rate", "random+max-rate"]} | options
    result = squintless.compare(LINKS, vary="select=8,4", **options)
    rates, _, *more = squintless.plot(result).axes
    assert [axes.get_ylabel().split("\n")[0] for axes in more] == shown
    np.testing.assert_array_equal(rates.lines[0].get_ydata(), result.mean_rate[0, ::-1])


def test_the_command_writes_every_format(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    squintless.save(LINKS, "links.nc")
    outputs = [f"--output=out.{kind}" for kind in ("nc", "npz", "mat", "json", "tex")]
    words = (
        "compare links.nc --vary select=4,8 --snr-db=0,10 --estimation-error-db=-10 --plot a.pdf"
    )
    schemes = [f"--scheme={scheme}" for scheme in SCHEMES]
    result = CliRunner().invoke(main, [*words.split(), *schemes, *outputs])
    assert result.exit_code == 0, result.output
    rates = squintless.load("out.nc").mean_rate
    assert rates.dims == ("scheme", "snr_db", "select")
    np.testing.assert_array_equal(np.load("out.npz")["mean_rate"], rates)
    np.testing.assert_array_equal(scipy.io.loadmat("out.mat")["mean_rate"], rates)
    assert repr(rates.values[1, 1, 1].item()) in json.dumps(
        json.loads((tmp_path / "out.json").read_text())
    )
    for rate in rates.values.ravel():
        assert f"{rate:.4f}" in result.stdout
        assert f"{rate:.2f}"[:-1] in (tmp_path / "out.tex").read_text()
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
