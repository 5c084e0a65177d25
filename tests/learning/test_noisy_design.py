"""Figure 10b's rate with a beamformer from the noisy input."""

import numpy as np
import xarray as xr

from squintless._config.load import load_config
from squintless._experiments import se_vs_test_snr
from squintless._experiments.populations import SPLITS, draw_population


def test_it_is_the_true_designs_without_noise_and_lower_with_it():
    config = load_config("smoke", {"se_vs_test_snr": {"test_snr_db": [0, 100]}})
    scenes = {split: draw_population(config, name)[:4] for split, name in SPLITS.items()}
    axes = {"trial": range(4), "split": list(SPLITS), "test_snr_db": [0, 100]}
    choices = xr.Dataset({"chosen": xr.DataArray(np.full((4, 2, 2), 5), axes)})
    data = se_vs_test_snr.run(config, scenes, choices)
    shares = data["noisy_design_rate"] / data["spectral_efficiency"]
    np.testing.assert_allclose(shares.sel(test_snr_db=100), 1, 1e-3)
    assert shares.sel(test_snr_db=0).mean() < 0.99
    best = data["correct"].sel(selector="cnn", test_snr_db=0) == 1
    assert (best == (data["best_candidate"] == 5)).all()
