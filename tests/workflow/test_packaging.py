"""The package, installed outside the checkout."""

import json
import os
import re
import shutil
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
import yaml
from checkout import BIN, PROJECT, Checkout, differing
from conda_stand_in import stand_in

from squintless._io.digests import file_digest
from squintless._learning.deploy import PACKAGED

DESIGN = ("--layout=sionna", "--select=8", "--group-size=4", "--targets=-20,10,35")
CONSTRAINTS = ("--constraint", PROJECT / "constraints.txt")


def requirements():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    return project["dependencies"], project["optional-dependencies"]


def on_conda(requirement):
    return requirement.lower().replace("xxhash", "python-xxhash").replace("typst", "typst-py")


def test_the_conda_environment_lists_the_projects_requirements():
    base, extras = requirements()
    python, pip, *conda, by_pip = yaml.safe_load((PROJECT / "environment.yml").read_text())[
        "dependencies"
    ]
    assert (python, pip) == ("python>=3.11", "pip")
    wanted = {on_conda(name) for name in (*base, *extras["workflow"], *extras["data"])}
    assert {*conda, *by_pip["pip"]} == {*wanted, "--editable ."}


def test_the_rules_environment_has_what_the_steps_import():
    base, extras = requirements()
    listed = yaml.safe_load((PROJECT / "workflow/envs/steps.yaml").read_text())["dependencies"]
    names = {re.match(r"[\w-]+", on_conda(name))[0] for name in (*base, *extras["workflow"])}
    names = names - {"click", "filelock", "snakemake", "torch"} | {"python", "pytorch"}
    assert {re.match(r"[\w-]+", name)[0].removesuffix("-base") for name in listed} == names


def test_the_packaged_selector_is_the_published_one():
    record = json.loads((PROJECT / "results/paper/recipes/train_selector.json").read_text())
    assert record["outputs"] == {"models/selector.npz": file_digest(PACKAGED)}


def test_every_requirement_is_pinned():
    base, extras = requirements()
    names = {re.match(r"[\w-]+", name)[0].lower() for name in sum(extras.values(), base)}
    assert names <= set(re.findall(r"^(\S+)==", (PROJECT / "constraints.txt").read_text(), re.M))


class Installation(Checkout):
    """An empty folder beside a new environment."""

    def __init__(self, folder):
        super().__init__(folder / "work")
        self.root.mkdir()
        self.venv = folder / "venv"
        self.run(sys.executable, "-m", "venv", "--without-pip", self.venv)

    def install(self, *arguments):
        pip = (sys.executable, "-m", "pip", "--python", self.venv / "bin" / "python")
        self.run(*pip, "install", "--quiet", "--no-compile", *CONSTRAINTS, *arguments)

    def lend_extras(self):
        """They take minutes to install. Its own packages come first."""
        (packages,) = self.venv.glob("lib/*/site-packages")
        Path(packages, "extras.pth").write_text(sysconfig.get_path("purelib"))

    def squintless(self, *arguments, **options):
        return self.run(self.venv / "bin" / "squintless", *arguments, **options)


@pytest.fixture
def wheel(published, tmp_path):
    build = (sys.executable, "-m", "build", "--wheel", "--no-isolation")
    published.run(*build, "--outdir", tmp_path)
    return next(tmp_path.glob("*.whl"))


def check_base_install(installation, canyon_file):
    assert "5.43693" in installation.squintless("design", canyon_file, *DESIGN)
    assert "learned" in installation.squintless("design", canyon_file, *DESIGN, "--search=learned")
    assert "'workflow' extra" in installation.squintless("reproduce", "out", status=2)
    installed = {path.name for path in installation.venv.glob("lib/*/site-packages/*")}
    assert "numba" in installed
    assert not {"torch", "snakemake", "dvc"} & installed


@pytest.mark.slow
def test_the_wheel_designs_alone_and_rebuilds_the_same_bytes(
    wheel, published, tmp_path, canyon_file
):
    installation = Installation(tmp_path)
    installation.install(wheel)
    check_base_install(installation, canyon_file)
    installation.lend_extras()
    # The rest stays current only if the wheel holds all the code and data that made it.
    results = shutil.copytree(published.results, installation.root / "out" / "results" / "smoke")
    for figure in ("se_vs_snr", "selector_transfer"):
        (results / "data" / f"{figure}.nc").unlink()
    split = "execution={trials_per_job: 4}"
    output = installation.squintless(
        "reproduce", "out", "--scale", "smoke", "--", "--config", split
    )
    assert output.count("(Rule: plot)") == 2
    assert differing(results, published.results) == []

    (results / "data" / "array_gain.nc").unlink()
    in_conda = ("reproduce", "out", "--scale", "smoke", "--", "array_gain", "--sdm", "conda")
    installation.squintless(*in_conda, PATH=with_conda(tmp_path / "conda"))
    assert (tmp_path / "conda" / "activated").exists()
    assert differing(results, published.results) == []


def with_conda(folder):
    return os.pathsep.join([str(stand_in(folder)), str(BIN), os.environ["PATH"]])


@pytest.mark.slow
def test_jobs_in_a_conda_environment_run_the_checkouts_package(pulled, published, tmp_path):
    (pulled.results / "data" / "array_gain.nc").unlink()
    in_conda = ("array_gain", "--sdm", "conda", "--config", "scale=smoke")
    pulled.run("snakemake", *in_conda, PATH=with_conda(tmp_path / "conda"))
    (environment,) = set((tmp_path / "conda" / "activated").read_text().splitlines())
    python = Path(environment, "bin", "python")
    assert "No module named" in pulled.run(python, "-c", "import squintless._errors", status=1)
    assert differing(pulled.results, published.results) == []
    assert pulled.pending() == set()


@pytest.mark.install
@pytest.mark.skipif(not shutil.which("conda"), reason="needs conda")
@pytest.mark.parametrize("source", ["checkout", "wheel"])
def test_smoke_builds_in_the_real_conda_environment(source, clone, wheel, shared_folder, tmp_path):
    in_conda = ("--sdm", "conda", "--conda-prefix", shared_folder / "environments")
    if source == "checkout":
        clone.run("snakemake", *in_conda, "--config", "scale=smoke")
        results = clone.results
    else:
        installation = Installation(tmp_path)
        installation.install(wheel)
        installation.lend_extras()
        installation.squintless("reproduce", "out", "--scale", "smoke", "--", *in_conda)
        results = installation.root / "out" / "results" / "smoke"
    assert "agree" in clone.run("squintless", "verify", "--scale", "smoke", "--results", results)


@pytest.mark.install
def test_a_full_install_from_a_git_url(published, tmp_path, canyon_file):
    installation, url = Installation(tmp_path), f"git+file://localhost{published.root}"
    installation.install(url)
    check_base_install(installation, canyon_file)
    installation.install(f"squintless[workflow] @ {url}")
    installation.squintless("reproduce", "out", "--scale", "smoke")
    assert differing(installation.root / "out" / "results" / "smoke", published.results) == []
