"""The paper's claims about its CNN's choices, beside a search that has the same input."""

import numpy as np
import xarray as xr

from squintless._report.other_claims import Data, Measure
from squintless._report.verdicts import Part, context, gain_of, number, share_of

#: Ends the names of the files of the second reading, in which the CNN trains on fewer scenes.
FEW_SCENES = "_few_scenes"
_EQUAL_INPUT = "search_one_subcarrier"


def _cnn_accuracy(data: Data) -> list[Part]:
    """Validation samples have the training noise, so they come from the training curve."""
    last = data["cnn_training"].isel(iteration=-1)
    samples, chance = last["chosen"].shape[-1], 1 / last.attrs["classes"]
    seen, unseen = (
        share_of(np.arange(samples) < round(samples * float(last["accuracy"].sel(split=split))))
        for split in ("seen", "unseen")
    )
    return [
        number("new noise on the training scenes", 0.9, seen, no_effect=chance),
        context("new scenes", unseen),
    ]


def _at_10_db(data: Data, variable: str, selector: str, split: str = "seen") -> xr.DataArray:
    return data["se_vs_test_snr"][variable].sel(selector=selector, split=split, test_snr_db=10)


def _cnn_robustness(data: Data) -> list[Part]:
    cnn, search, wide = (
        share_of(_at_10_db(data, "correct", name)) for name in ("cnn", _EQUAL_INPUT, "search")
    )
    return [
        number("CNN, training scenes", 0.95, cnn, no_effect=search.value),
        number("search on the CNN's one subcarrier", 0.1, search, no_effect=cnn.value),
        context("search on all subcarriers", wide),
        context("CNN, new scenes", share_of(_at_10_db(data, "correct", "cnn", "unseen"))),
    ]


def _cnn_rate(data: Data) -> list[Part]:
    cnn, search, wide = (
        _at_10_db(data, "spectral_efficiency", name) for name in ("cnn", _EQUAL_INPUT, "search")
    )
    best = data["se_vs_test_snr"]["best_spectral_efficiency"].sel(split="seen")
    unseen = (_at_10_db(data, "spectral_efficiency", s, "unseen") for s in ("cnn", _EQUAL_INPUT))
    return [
        number("training scenes, 10 dB, one subcarrier each", 0.02, gain_of(cnn, search)),
        context("a perfect selector in the CNN's place", gain_of(best, search)),
        context("over the search on all subcarriers", gain_of(cnn, wide)),
        context("new scenes, one subcarrier each", gain_of(*unseen)),
    ]


CNN_CLAIMS: dict[str, Measure] = {
    "cnn_accuracy": ("cnn_training", _cnn_accuracy),
    "cnn_robustness": ("se_vs_test_snr", _cnn_robustness),
    "cnn_rate": ("se_vs_test_snr", _cnn_rate),
}
