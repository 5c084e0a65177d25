"""The paper's claims about its CNN's choices, beside a search that has the same input."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import xarray as xr

from squintless._report.other_claims import Data, Measure
from squintless._report.verdicts import Estimate, Part, context, gain_of, number, share_of

#: Ends the names of the files of the second reading, in which the CNN trains on fewer scenes.
FEW_SCENES = "_few_scenes"
_EQUAL_INPUT = "search_one_subcarrier"
#: What the paper states.
CNN_ACCURACY, CNN_RIGHT, SEARCH_RIGHT = 0.9, 0.95, 0.1


def papers_rates(tested: xr.Dataset) -> xr.DataArray:
    """With beamformers from the noisy input. Data from an earlier release have only the others."""
    return tested.get("noisy_design_rate", tested["spectral_efficiency"])


def _commonest_label(data: Data) -> Iterator[Part]:
    """What a selector scores on new scenes if it always gives the training scenes' commonest."""
    with suppress(LookupError):
        best = data["se_vs_test_snr"]["best_candidate"]
        commonest = np.bincount(best.sel(split="seen")).argmax()
        hits = best.sel(split="unseen") == commonest
        yield context("the commonest label alone, new scenes", share_of(hits))


def _cnn_accuracy(data: Data) -> list[Part]:
    """Validation samples have the training noise, so they come from the training curve."""
    last = data["cnn_training"].isel(iteration=-1)
    samples, chance = last["chosen"].shape[-1], 1 / last.attrs["classes"]
    seen, unseen = (
        share_of(np.arange(samples) < round(samples * float(last["accuracy"].sel(split=split))))
        for split in ("seen", "unseen")
    )
    return [
        number("new noise on the training scenes", CNN_ACCURACY, seen, no_effect=chance),
        context("new scenes", unseen),
        *_commonest_label(data),
    ]


def _at_10_db(data: Data, variable: str, selector: str, split: str = "seen") -> xr.DataArray:
    return data["se_vs_test_snr"][variable].sel(selector=selector, split=split, test_snr_db=10)


def _cnn_robustness(data: Data) -> list[Part]:
    cnn, search, wide = (
        share_of(_at_10_db(data, "correct", name)) for name in ("cnn", _EQUAL_INPUT, "search")
    )
    return [
        number("CNN, training scenes", CNN_RIGHT, cnn, no_effect=search.value),
        number("search on the CNN's one subcarrier", SEARCH_RIGHT, search, no_effect=cnn.value),
        context("search on all subcarriers", wide),
        context("CNN, new scenes", share_of(_at_10_db(data, "correct", "cnn", "unseen"))),
    ]


def _cnn_rate(data: Data) -> list[Part]:
    tested = data["se_vs_test_snr"].sel(test_snr_db=10)
    noisy, true = papers_rates(tested), tested["spectral_efficiency"]

    def lead(rates: xr.DataArray, over: str = _EQUAL_INPUT, split: str = "seen") -> Estimate:
        return gain_of(*(rates.sel(selector=name, split=split) for name in ("cnn", over)))

    best, search = (each.sel(split="seen") for each in (tested["best_spectral_efficiency"], true))
    perfect = gain_of(best, search.sel(selector=_EQUAL_INPUT))
    return [
        number("training scenes, 10 dB, beamformers from the noisy input", 0.02, lead(noisy)),
        context("over the search on all subcarriers", lead(noisy, "search")),
        context("new scenes", lead(noisy, split="unseen")),
        context("training scenes, beamformers from the true channel", lead(true)),
        context("the same, with a perfect selector in the CNN's place", perfect),
    ]


CNN_CLAIMS: dict[str, Measure] = {
    "cnn_accuracy": ("cnn_training", _cnn_accuracy),
    "cnn_robustness": ("se_vs_test_snr", _cnn_robustness),
    "cnn_rate": ("se_vs_test_snr", _cnn_rate),
}
