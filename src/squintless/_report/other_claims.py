"""The paper's claims about counts, memory, the array gain, the CNN and speed."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from squintless._report.verdicts import (
    NOT_COMPARABLE,
    Estimate,
    Part,
    context,
    gain_of,
    mean_of,
    number,
    ratio_of,
    within,
)

Data = Mapping[str, xr.Dataset]


def _candidate_counts(data: Data) -> list[Part]:
    counts = data["subarray_counts"]["candidates"].sel(antennas=64, selected=32)
    ungrouped = float(counts.sel(group_size=1))
    return [
        number(f"G = {g}", paper, Estimate(float(counts.sel(group_size=g))), none).styled("count")
        for g, paper, none in ((1, 1.83e18, 0.0), (2, 6e9, ungrouped), (4, 12870.0, ungrouped))
    ]


def _grouping_saving(data: Data) -> list[Part]:
    counts = data["se_vs_group_size"]["candidates"]
    saving = 1 - float(counts.sel(group_size=4) / counts.sel(group_size=1))
    return [number("candidates removed", 0.95, Estimate(saving))]


def _block_memory(data: Data) -> list[Part]:
    peaks = data["block_memory"]["peak_bytes"]
    return [
        number(
            f"B = {blocks}",
            float(blocks),
            Estimate(float(peaks.sel(blocks=1) / peaks.sel(blocks=blocks))),
            no_effect=1.0,
        ).styled("times")
        for blocks in peaks["blocks"].values
        if blocks > 1
    ]


def _array_gain(data: Data) -> list[Part]:
    gains = data["array_gain"]
    step = float(np.diff(gains["sine"].values).max())
    # A sine beyond 1 aliases by 2.
    miss = abs((gains["gain"].idxmax("sine") - gains["squinted_sine"] + 1) % 2 - 1)
    error = abs(gains["gain"] - gains["dirichlet"]).max(["subcarrier", "sine"])
    parts = [within("peak's distance in sine", Estimate(float(miss.max())), step, "0, on our grid")]
    parts += [
        within(f"distance from (37), {name}", Estimate(float(error.sel(subarray=name))), 1e-6, "0")
        for name in error["subarray"].values
    ]
    return [part.styled("number") for part in parts]


def _cnn_accuracy(data: Data) -> list[Part]:
    """Validation samples have the training noise, so they come from the training curve."""
    last = data["cnn_training"].isel(iteration=-1)
    samples = last["chosen"].shape[-1]
    seen, unseen = (
        mean_of(np.arange(samples) < round(samples * float(last["accuracy"].sel(split=split))))
        for split in ("seen", "unseen")
    )
    return [number("new noise on the training scenes", 0.9, seen), context("new scenes", unseen)]


def _at_10_db(data: Data, variable: str, split: str) -> tuple[xr.DataArray, xr.DataArray]:
    values = data["se_vs_test_snr"][variable].sel(split=split, test_snr_db=10)
    return values.sel(selector="cnn"), values.sel(selector="search")


def _cnn_robustness(data: Data) -> list[Part]:
    cnn, search = map(mean_of, _at_10_db(data, "correct", "seen"))
    correct = data["se_vs_test_snr"]["correct"].sel(split="seen", test_snr_db=10)
    narrow = mean_of(correct.sel(selector="search_one_subcarrier"))
    return [
        number("CNN, training scenes", 0.95, cnn, no_effect=search.value),
        number("search on all subcarriers", 0.1, search, no_effect=cnn.value),
        context("search on the CNN's one subcarrier", narrow),
        context("CNN, new scenes", mean_of(_at_10_db(data, "correct", "unseen")[0])),
    ]


def _cnn_rate(data: Data) -> list[Part]:
    seen, unseen = (gain_of(*_at_10_db(data, "spectral_efficiency", s)) for s in ("seen", "unseen"))
    return [number("training scenes, 10 dB", 0.02, seen), context("new scenes, 10 dB", unseen)]


def _grouping_speedup(data: Data) -> list[Part]:
    seconds = data["timing_vs_group_size"]["seconds"].sel(selector="search")
    return [
        number(
            f"G = {g}", paper, ratio_of(seconds.sel(group_size=1), seconds.sel(group_size=g)), 1.0
        ).styled("times")
        for g, paper in ((2, 11.0), (4, 630.0))
    ]


def _cnn_speedup(data: Data) -> list[Part]:
    seconds = data["timing_vs_group_size"]["seconds"].sel(group_size=1)
    speedup = ratio_of(seconds.sel(selector="search"), seconds.sel(selector="cnn"))
    if data["timing_vs_group_size"].attrs["cnn_device"] == "cuda":
        return [number("CNN on a GPU", 7000.0, speedup, 1.0).styled("times")]
    reason = "the paper timed its CNN on a GPU, and ours ran on the CPU"
    return [Part(reason, 7000.0, speedup, NOT_COMPARABLE, "times")]


#: Each claim's figure and measurement.
OTHER_CLAIMS: dict[str, tuple[str, Callable[[Data], list[Part]]]] = {
    "candidate_counts": ("subarray_counts", _candidate_counts),
    "grouping_saving": ("se_vs_group_size", _grouping_saving),
    "block_memory": ("block_memory", _block_memory),
    "array_gain": ("array_gain", _array_gain),
    "cnn_accuracy": ("cnn_training", _cnn_accuracy),
    "cnn_robustness": ("se_vs_test_snr", _cnn_robustness),
    "cnn_rate": ("se_vs_test_snr", _cnn_rate),
    "grouping_speedup": ("timing_vs_group_size", _grouping_speedup),
    "cnn_speedup": ("timing_vs_group_size", _cnn_speedup),
}
