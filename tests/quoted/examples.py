"""What the tutorial and the examples' README say of stored data."""

import numpy as np
from quoted.published import ROOT, trials


def tutorial():
    yield f"computed on the same {trials('se_vs_snr')} scenes:"


def canyon():
    with np.load(ROOT / "examples" / "canyon_300ghz.npz") as file:
        gains_db = [10 * np.log10(np.mean(abs(link) ** 2)) for link in file["H"]]
    yield f"the mean gains are {max(gains_db):.0f} to {min(gains_db):.0f} dB."
