"""Other processes change no bit, and none outlives its run."""

import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import wait

import numpy as np
import psutil
import pytest
import xarray as xr

import squintless
from squintless import _processes
from squintless._processes import spread_map

pytestmark = pytest.mark.filterwarnings("ignore::squintless.SquintlessWarning")


@pytest.fixture
def helped(monkeypatch):
    """Another process takes part from the start, however short the run. Lists what it took."""
    taken, start, offer = [], _processes._Helpers.start, _processes._Helpers.offer

    def start_and_wait(helpers, items, _):
        start(helpers, 10**6, 0.001)
        wait(helpers._trials)

    def counted(*arguments, **keywords):
        taken.extend(filter(None, [future := offer(*arguments, **keywords)]))
        return future

    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    monkeypatch.setattr(_processes._Helpers, "start", start_and_wait)
    monkeypatch.setattr(_processes._Helpers, "offer", counted)
    return taken


@pytest.mark.parametrize(
    "options",
    [
        {"targets": [-20, 10], "rf_chains": 2, "phase_bits": 3},
        {"targets": "file", "method": "max-rate", "estimation_error_db": -15},
        {"users": 2, "array": "4x4", "antenna_order": "columns", "targets": [(20, 10)]},
        {"targets": "10..20", "min_detection": 0.5, "delay_lines": 2, "links": "5:13"},
        {"targets": [-40, 40], "min_target_gain_db": 4.5, "search": "random", "keep_going": True},
    ],
)
def test_a_design_is_the_same_to_the_last_bit(links, helped, options):
    alone = squintless.design(links, select=4, group_size=2, threads=1, **options)
    assert not helped
    shared = squintless.design(links, select=4, group_size=2, threads=2, **options)
    assert helped
    assert not any(future.exception() for future in helped)
    xr.testing.assert_identical(shared, alone)


def test_a_comparison_is_the_same_but_for_its_times(links, helped):
    asked = {"select": 4, "scheme": ["random", "norm+max-rate"], "vary": "rf-chains=2,4"}
    alone, shared = (squintless.compare(links, threads=count, **asked) for count in (1, 2))
    assert helped
    xr.testing.assert_equal(shared.drop_vars("seconds"), alone.drop_vars("seconds"))


def test_results_come_in_order_with_their_warnings_errors_and_layouts(helped):
    turned = np.zeros((2, 3, 4)).transpose(1, 0, 2)

    def work(number):
        if number == 30:
            raise KeyError(number)
        warnings.warn(f"item {number}", stacklevel=1)
        return number, os.getpid(), turned.strides

    found = []
    with pytest.raises(KeyError), pytest.warns(UserWarning, match="item") as caught:
        found.extend(spread_map(work, range(40), 40, 2, overlap=True))
    numbers, processes, strides = zip(*found, strict=True)
    assert numbers == tuple(range(30))
    assert len(set(processes)) == 2
    assert set(strides) == {turned.strides}
    assert {f"item {number}" for number in numbers} <= {str(each.message) for each in caught}


def test_the_work_of_a_process_that_dies_is_done_here(helped):
    here = os.getpid()

    def work(number):
        if number and os.getpid() != here:
            os._exit(1)
        return number

    assert list(spread_map(work, range(20), 20, 2, overlap=True)) == list(range(20))
    assert any(future.exception() for future in helped)


SCRIPT = """
import os, time
import loky
from squintless._processes import spread_map

loky.cpu_count = lambda: 2

def work(number):
    time.sleep(0.05)
    return os.getpid()

for process in spread_map(work, range(10**6), 10**6, 2, overlap=True):
    if process != os.getpid():
        print(process, flush=True)
"""


def test_a_script_needs_no_main_guard_and_a_kill_leaves_no_process(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    variables = os.environ | {"TMPDIR": str(tmp_path)}
    line = [sys.executable, script]
    with subprocess.Popen(line, stdout=subprocess.PIPE, env=variables) as parent:
        helper = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + 30
    with pytest.raises(psutil.NoSuchProcess):
        while time.monotonic() < deadline:
            if helper.status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(helper.pid)
            time.sleep(0.1)
    assert not list(tmp_path.glob("squintless-*"))
