"""The manual's recipes for taking one result into another project."""

import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from checkout import Checkout
from test_docs import blocks

pytestmark = pytest.mark.slow


def recipe(language):
    (found,) = (block for block in blocks("docs/workflow.md", language) if "STORE" in block)
    return found.replace("results/paper", "results/smoke")


@pytest.fixture(params=["over HTTP", "in a folder"])
def store(request, published):
    if request.param == "in a folder":
        yield str(published.root / "dvc-store")
        return
    handler = partial(SimpleHTTPRequestHandler, directory=published.root)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/dvc-store"
        server.shutdown()


def test_get_import_and_open_through_a_git_url(published, store, tmp_path):
    theirs = Checkout(tmp_path / "theirs")
    theirs.root.mkdir()
    theirs.git("init", "--quiet")
    theirs.run("dvc", "init", "--quiet", DVC_NO_ANALYTICS="1")
    theirs.run("dvc", "config", "core.check_update", "false", DVC_NO_ANALYTICS="1")
    places = {"REPO": published.root.as_uri(), "STORE": store}
    run = partial(theirs.run, **places, NO_PROXY="127.0.0.1", DVC_NO_ANALYTICS="1")

    run("bash", "-euc", recipe("sh"))
    (theirs.root / "se_vs_snr.nc").unlink()
    run("rm", "-r", ".dvc/cache")
    run("dvc", "pull")
    for taken in ("data/se_vs_snr.nc", "figures/se_vs_snr.pdf"):
        original = published.results / taken
        assert (theirs.root / original.name).read_bytes() == original.read_bytes()

    given = "".join(f"{name} = {value!r}\n" for name, value in places.items())
    program = f"{given}{recipe('python')}print(data['spectral_efficiency'].shape)"
    assert run(sys.executable, "-c", program).endswith("(6, 7, 2, 3)\n")
