import os
import signal
import subprocess
import time

import psutil
import pytest
from checkout import differing


def start(checkout):
    return subprocess.Popen(
        checkout.make_command("SCALE=smoke"),
        cwd=checkout.root,
        env=checkout.environment(),
        start_new_session=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def wait_for(make, condition):
    while not condition():
        assert make.poll() is None, "the build ended first"
        time.sleep(0.005)


def kill(make):
    os.killpg(make.pid, signal.SIGKILL)
    make.wait()


def is_labelling(make):
    try:
        children = psutil.Process(make.pid).children(recursive=True)
        return any("label" in child.cmdline() for child in children)
    except psutil.Error:
        return False


@pytest.mark.slow
def test_a_build_killed_twice_ends_with_the_same_bytes(pulled, published):
    (pulled.results / "labels" / "cnn_training.nc").unlink()
    make = start(pulled)
    wait_for(make, lambda: is_labelling(make))
    kill(make)

    make = start(pulled)
    wait_for(make, (pulled.results / "checkpoints" / "cnn.pt").exists)
    os.killpg(make.pid, signal.SIGSTOP)
    try:
        assert "Another run is building" in pulled.make("SCALE=smoke", status=None)
        assert "train_cnn" in pulled.pending()
    finally:
        kill(make)
    assert not (pulled.results / "data" / "cnn_training.nc").exists()

    (left := pulled.results / "data" / ".partial-0123abcd.nc").touch()
    pulled.make("SCALE=smoke")
    assert not left.exists()
    assert differing(pulled.results, published.results) == []
    assert pulled.pending() == set()
