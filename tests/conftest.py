import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("SQUINTLESS_REFERENCE_DATA")
    if not folder:
        pytest.skip("SQUINTLESS_REFERENCE_DATA does not name the folder of outside data")
    return Path(folder)


@pytest.fixture(scope="session")
def canyon_file():
    return Path(__file__).parents[1] / "examples" / "canyon_300ghz.npz"


@pytest.fixture(scope="session")
def format_1():
    return Path(__file__).parent / "format_1"
