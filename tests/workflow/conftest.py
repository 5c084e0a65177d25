import pytest
from checkout import Checkout
from filelock import FileLock


@pytest.fixture(scope="session")
def published(tmp_path_factory, worker_id):
    """A repository in which `make publish` has built scale smoke. Tests must not change it."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared if worker_id == "master" else shared.parent
    with FileLock(shared / "published.lock"):
        checkout = Checkout(shared / "published")
        if not checkout.root.exists():
            checkout.copy_project()
            checkout.make("publish")
            checkout.commit()
    assert checkout.git("status", "--porcelain") == "", "make publish failed in another test"
    return checkout


@pytest.fixture
def clone(published, tmp_path):
    """A fresh clone, with nothing pulled, in a folder whose name needs quoting."""
    root = tmp_path / "my clone (2) [x]"
    published.git("clone", "--quiet", ".", root)
    return Checkout(root)


@pytest.fixture
def pulled(clone):
    clone.run("dvc", "pull")
    return clone
