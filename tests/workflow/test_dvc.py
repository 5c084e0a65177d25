import json
import shutil

import boto3
from checkout import PROJECT, differing
from moto.server import ThreadedMotoServer


def test_a_corrupt_blob_fails_the_pull(clone):
    wanted = b"\x89HDF"
    blobs = (path for path in (clone.root / "dvc-store").rglob("*") if path.is_file())
    blob = next(path for path in blobs if path.read_bytes().startswith(wanted))
    blob.chmod(0o644)
    blob.write_bytes(blob.read_bytes()[:-100])
    clone.run("dvc", "pull", status=None)


def test_figures_are_redrawn_from_pulled_data(clone, published):
    clone.make("figures")
    assert differing(clone.results, published.results) == []
    assert (clone.results / "report.html").read_text() == (
        published.results / "report.html"
    ).read_text()
    assert clone.git("status", "--porcelain") == ""


def test_repro_and_experiments(pulled):
    assert "up to date" in pulled.run("dvc", "repro")
    pulled.git("config", "user.name", "squintless tests")
    pulled.git("config", "user.email", "tests@example.invalid")
    pulled.run(
        "dvc", "exp", "run", "-S", "config/config.yaml:scales.smoke.block_memory.blocks=[1,8]"
    )
    changes = json.loads(pulled.run("dvc", "metrics", "diff", "--json"))[
        "results/smoke/metrics.json"
    ]
    assert list(changes) == ["block_memory"]
    assert changes["block_memory"]["diff"] > 0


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
