import json
import re
import shutil

import boto3
import pytest
from checkout import PROJECT, Checkout, differing, outcomes, raise_one_rate
from moto.server import ThreadedMotoServer


def test_a_corrupt_blob_fails_the_pull(clone):
    wanted = b"\x89HDF"
    blobs = (path for path in (clone.root / "dvc-store").rglob("*") if path.is_file())
    blob = next(path for path in blobs if path.read_bytes().startswith(wanted))
    blob.chmod(0o644)
    blob.write_bytes(blob.read_bytes()[:-100])
    clone.run("dvc", "pull", status=None)


@pytest.mark.slow
def test_figures_are_redrawn_from_pulled_data(clone, published):
    assert "(Rule: plot)" in clone.make("figures")
    assert differing(clone.results, published.results) == []
    assert (clone.results / "report.html").read_text() == (
        published.results / "report.html"
    ).read_text()
    assert clone.git("status", "--porcelain") == ""


@pytest.mark.slow
def test_publishing_verifies_and_times_afresh_and_a_new_clone_has_nothing_to_do(pulled, tmp_path):
    table = pulled.results / "data" / "timing_vs_selected.nc"
    before = table.read_bytes()
    pulled.edit("src/squintless/_experiments/music_error.py", "\ndef run", "\nUNUSED = 0\ndef run")
    pulled.run("squintless", "accept", "--scale", "smoke")
    output = pulled.make("publish")
    assert outcomes(output, "VERIFIED") == {"music_error": "6 of 6 trials recomputed"}
    assert "Only accepted" not in output
    assert re.search(r"older_cpu.env.*\n(.*\n)*.* reproduces", output)
    assert table.read_bytes() != before
    for made, copy in {
        "reproduction.md": "docs/reproduction.md",
        "figures/se_vs_snr.png": "docs/figures/se_vs_snr.png",
        "models/selector.npz": "src/squintless/_learning/selector.npz",
    }.items():
        assert (pulled.root / copy).read_bytes() == (pulled.results / made).read_bytes()
    pulled.commit()
    pulled.git("clone", "--quiet", ".", tmp_path / "reader")
    reader = Checkout(tmp_path / "reader")
    reader.run("dvc", "pull")
    assert reader.pending() == set()


@pytest.mark.slow
@pytest.mark.parametrize("where", [(), ("--temp",)])
def test_an_experiment_changes_the_config_where_it_runs(pulled, where):
    pulled.git("config", "user.name", "squintless tests")
    pulled.git("config", "user.email", "tests@example.invalid")
    change = "config/config.yaml:scales.smoke.block_memory.blocks=[1,8]"
    pulled.run("dvc", "exp", "run", *where, "--name", "eight", "-S", change)
    diff = json.loads(pulled.run("dvc", "metrics", "diff", "HEAD", "eight", "--json"))
    changes = diff["results/smoke/metrics.json"]
    assert list(changes) == ["block_memory"]
    assert changes["block_memory"]["diff"] > 0


@pytest.mark.slow
def test_repro_rebuilds_an_edited_file_instead_of_committing_it(pulled):
    assert "up to date" in pulled.run("dvc", "repro")
    raise_one_rate(pulled.results / "data" / "se_vs_phase_bits.nc", trial=slice(None))
    assert "se_vs_phase_bits.nc is not the file that it wrote" in pulled.run("dvc", "repro")
    assert pulled.git("status", "--porcelain") == ""
    pulled.run("dvc", "plots", "show")
    shown = [path.name for path in pulled.root.glob("dvc_plots/static/*.png")]
    assert len(shown) == len(list(pulled.results.glob("figures/*.png")))


def test_a_symlink_cache_leaves_nothing_to_do(clone):
    clone.run("dvc", "config", "--local", "cache.type", "symlink")
    clone.run("dvc", "pull")
    assert (clone.results / "data" / "se_vs_snr.nc").is_symlink()
    assert clone.pending() == set()


@pytest.mark.slow
def test_a_download_without_git_and_with_stray_files(clone):
    shutil.rmtree(clone.root / ".git")
    for folder in ("results", "results/smoke/data", "results/smoke/recipes"):
        (clone.root / folder).mkdir(exist_ok=True)
        (clone.root / folder / ".DS_Store").write_text("icons")
    clone.make("pull")
    assert "Nothing to be done" in clone.make("SCALE=smoke")


@pytest.mark.slow
def test_an_s3_remote(pulled, published):
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    try:
        endpoint = "http://{}:{}".format(*server.get_host_and_port())
        account = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        boto3.client("s3", "us-east-1", endpoint_url=endpoint, **account).create_bucket(
            Bucket="lab"
        )
        variables = {name.upper(): value for name, value in account.items()}
        variables |= {"AWS_EC2_METADATA_DISABLED": "true", "NO_PROXY": "127.0.0.1"}
        pulled.run("dvc", "remote", "add", "--local", "mine", "s3://lab/squintless")
        pulled.run("dvc", "remote", "modify", "--local", "mine", "endpointurl", endpoint)
        pulled.run("dvc", "push", "--remote", "mine", **variables)
        for folder in ("dvc-store", ".dvc/cache", "results/smoke/data"):
            shutil.rmtree(pulled.root / folder)
        pulled.run("dvc", "pull", "--remote", "mine", **variables)
    finally:
        server.stop()
    assert differing(pulled.results, published.results) == []


def test_the_embedded_remote_stays_small():
    sizes = [path.stat().st_size for path in (PROJECT / "dvc-store").rglob("*") if path.is_file()]
    assert 0 < sum(sizes) <= 10_000_000
