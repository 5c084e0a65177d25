"""The paper's claims about counts, memory, complexity and speed."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from squintless._report.verdicts import (
    CLOSE,
    NOT_COMPARABLE,
    Estimate,
    Part,
    context,
    graded,
    number,
    ratio_of,
)

Data = Mapping[str, xr.Dataset]
#: A claim's figure and measurement.
Measure = tuple[str, Callable[[Data], list[Part]]]

#: Each size of the analog step: its symbol, and its power in the paper's order.
ORDERS = {
    "selected": ("K", 2),
    "rf_chains": ("N_RF", 1),
    "subcarriers": ("M", 1),
    "streams": ("N_ds", 1),
}


def _candidate_counts(data: Data) -> list[Part]:
    """For G = 2 the paper gives a count and a ratio, which disagree by a slip in the count."""
    counts = data["subarray_counts"]["candidates"].sel(antennas=64, selected=32)
    ungrouped = float(counts.sel(group_size=1))
    stated = (
        ("G = 1", 1, 1.83e18, 0.0),
        ("G = 2, by the paper's ratio of 3e9 to G = 1", 2, 1.83e18 / 3e9, ungrouped),
        ("G = 4", 4, 12870.0, ungrouped),
    )
    return [
        number(label, paper, Estimate(float(counts.sel(group_size=g))), none).styled("count")
        for label, g, paper, none in stated
    ]


def _grouping_saving(data: Data) -> list[Part]:
    counts = data["se_vs_group_size"]["candidates"]
    remaining = float(counts.sel(group_size=4) / counts.sel(group_size=1))
    return [number("candidates removed", 0.95, Estimate(1 - remaining))]


def _block_memory(data: Data) -> list[Part]:
    peaks = data["block_memory"]["peak_bytes"]
    varying = peaks - data["block_memory"]["fixed_bytes"]
    # In a small codebook a block is lost in the fixed part, and nothing is left to compare.
    counts = [int(b) for b in sorted(peaks["blocks"].values) if b > 1 and varying.sel(blocks=b) > 0]

    def saving(memory: xr.DataArray, blocks: int) -> Estimate:
        return Estimate(float(memory.sel(blocks=1) / memory.sel(blocks=blocks)))

    parts = [number(f"B = {b}", float(b), saving(varying, b), 1.0).at(str(b)) for b in counts]
    parts.append(context(f"B = {counts[-1]}, with the fixed part", saving(peaks, counts[-1])))
    return [part.styled("times") for part in parts]


def _complexity(data: Data) -> list[Part]:
    """The order is an upper bound, so slower growth meets it."""
    counts = data["complexity"]["operations"].sortby("factor").isel(factor=[0, -1])
    span = np.diff(np.log(counts["factor"].values)).item()
    parts = []
    for name, (symbol, order) in ORDERS.items():
        power = float(np.diff(np.log(counts.sel(grown=name).values)).item() / span)
        verdict, label = graded(power <= (1 + CLOSE) * order), f"power of {symbol}"
        parts.append(Part(label, f"at most {order}", Estimate(power), verdict, "number").at(symbol))
    return parts


def _grouping_speedup(data: Data) -> list[Part]:
    seconds = data["timing_vs_group_size"]["seconds"]

    def speedup(selector: str, group_size: int) -> Estimate:
        return ratio_of(*(seconds.sel(selector=selector, group_size=g) for g in (1, group_size)))

    stated = {2: 11.0, 4: 630.0}
    parts = [
        number(f"G = {g}, Algorithm 1 on every candidate", paper, speedup("algorithm_1", g), 1.0)
        for g, paper in stated.items()
    ]
    parts += [context(f"G = {g}, our fast search", speedup("search", g)) for g in stated]
    return [part.styled("times") for part in parts]


def _cnn_speedup(data: Data) -> list[Part]:
    seconds = data["timing_vs_group_size"]["seconds"].sel(group_size=1)
    speedup, over_ours = (
        ratio_of(seconds.sel(selector=name), seconds.sel(selector="cnn"))
        for name in ("algorithm_1", "search")
    )
    if data["timing_vs_group_size"].attrs["cnn_device"] == "cuda":
        part = number("CNN on a GPU, over Algorithm 1 on every candidate", 7000.0, speedup, 1.0)
    else:
        reason = "the paper timed its CNN on a GPU, and ours ran on the CPU"
        part = Part(reason, 7000.0, speedup, NOT_COMPARABLE)
    return [part.styled("times"), context("over our fast search", over_ours).styled("times")]


OTHER_CLAIMS: dict[str, Measure] = {
    "candidate_counts": ("subarray_counts", _candidate_counts),
    "grouping_saving": ("se_vs_group_size", _grouping_saving),
    "block_memory": ("block_memory", _block_memory),
    "complexity": ("complexity", _complexity),
    "grouping_speedup": ("timing_vs_group_size", _grouping_speedup),
    "cnn_speedup": ("timing_vs_group_size", _cnn_speedup),
}
