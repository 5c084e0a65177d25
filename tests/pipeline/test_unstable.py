import numpy as np
import pytest
import xarray as xr

from squintless._experiments.coordinates import unstable
from squintless._steps.checking import Recomputed


@pytest.mark.parametrize(
    ("scheme", "change", "differs"),
    [("wild", 0.15, False), ("wild", 0.25, True), ("calm", 1e-4, True)],
)
def test_only_the_marked_values_may_wander_and_only_so_far(scheme, change, differs):
    rates = {"rate": (("scheme", "point"), np.array([[10.0, 1], [2, 3]]))}
    stored = unstable(xr.Dataset(rates, {"scheme": ["calm", "wild"]}), 0.02, scheme="wild")
    fresh = stored.copy(deep=True)
    fresh["rate"].loc[scheme] += change
    assert any(Recomputed("data.nc", fresh, read=lambda _: stored).differences()) == differs
