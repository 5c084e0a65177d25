"""The pictures that `make publish` copies into docs/ are the published ones."""

from hashlib import sha256

import pytest
from quoted.published import ROOT, read_json


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("docs/figures/*.png")))
def test_a_picture_has_the_recorded_hash(name):
    """The record stands in for the figure, which another machine may have redrawn."""
    recorded = read_json(f"recipes/plot_{name}.json")["outputs"][f"figures/{name}.png"]
    assert sha256((ROOT / "docs/figures" / f"{name}.png").read_bytes()).hexdigest()[:20] == recorded
