import numpy as np
import pytest
import xarray as xr

STUDY = """
channel_file:
  path: mine <b>.npz
  layout: sionna
  targets_deg: [-20, 10, 35]
se_vs_selected: {selected: [4, 8, 64]}
"""


def test_a_study_on_ones_own_channels(clone, canyon_file):
    canyon = dict(np.load(canyon_file))
    np.savez(clone.root / "mine <b>.npz", **canyon | {"H": np.insert(canyon["H"], 1, 0, axis=0)})
    (clone.root / "mine.yaml").write_text(STUDY, encoding="utf-16")
    clone.make("SCALE=smoke", "CONFIG=mine.yaml", "RESULTS=my results")

    results = clone.root / "my results"
    rates = xr.load_dataset(results / "data" / "se_vs_snr.nc")["spectral_efficiency"]
    best = rates.sel(scheme="best_compensated", antennas=32, snr_db=0)
    assert best.values == pytest.approx([5.43693, 5.62352, 6.03815, 9.04779], abs=1e-4)
    assert "best_uncompensated" not in rates["scheme"]
    assert len(list(results.glob("figures/*.png"))) == 5
    assert "mine &lt;b&gt;.npz" in (results / "report.html").read_text()
