import shutil

import pytest
from checkout import Checkout
from filelock import FileLock

#: A folder name that needs quoting.
AWKWARD = "my clone (2) [x]"


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory, worker_id):
    """The same for every process of the run."""
    folder = tmp_path_factory.getbasetemp()
    return folder if worker_id == "master" else folder.parent


@pytest.fixture(scope="session")
def published(shared_folder):
    """A repository that has built scale smoke and pushed it to DVC. Tests must not change it."""
    with FileLock(shared_folder / "published.lock"):
        checkout = Checkout(shared_folder / "published")
        if not checkout.root.exists():
            checkout.copy_project()
            checkout.make("SCALE=smoke")
            checkout.run("dvc", "commit", "--force")
            checkout.run("dvc", "push")
            checkout.commit()
    assert checkout.git("status", "--porcelain") == "", "the build failed in another test"
    return checkout


def clone_of(checkout, folder):
    checkout.git("clone", "--quiet", ".", folder / AWKWARD)
    return Checkout(folder / AWKWARD)


@pytest.fixture
def clone(published, tmp_path):
    """A fresh clone, with nothing pulled."""
    return clone_of(published, tmp_path)


@pytest.fixture(scope="session")
def first_pull(published, tmp_path_factory):
    checkout = clone_of(published, tmp_path_factory.mktemp("pull"))
    checkout.run("dvc", "pull")
    return checkout


@pytest.fixture
def pulled(first_pull, tmp_path):
    """A clone after `dvc pull`. Copying one is quicker than pulling again."""
    return Checkout(shutil.copytree(first_pull.root, tmp_path / AWKWARD, symlinks=True))
