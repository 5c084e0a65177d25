"""Data in the workflow's layouts, with the answer to a claim planted in them."""

import json

import numpy as np
import xarray as xr

TRIALS = 200
#: Each trial's channel scales all of its rates alike, so paired ratios are exact.
_SCALE = xr.DataArray(np.linspace(0.5, 1.5, TRIALS), dims="trial")


def rates(figure, axis, ticks, **schemes):
    values = xr.DataArray(list(schemes.values()), {"scheme": list(schemes), axis: ticks})
    values = _SCALE * values
    if figure == "se_vs_snr":  # Only 0 dB may count.
        values = xr.concat([xr.ones_like(values), values], "snr_db").assign_coords(snr_db=[-10, 0])
    return {figure: xr.Dataset({"spectral_efficiency": values})}


def by_size(**schemes):
    return rates("se_vs_snr", "antennas", [32, 128], **schemes)


def _system(**sizes):
    return {"configuration": json.dumps({"system": sizes})}


def compensation(small, large, in_ours=0.15, in_printed=0.15):
    """Our gain at each array size, then the update's, which only the usual stop may show."""
    axes = {
        "stop": ["forced rounds", "no improvement"],
        "rf_chains": [4, 8],
        "design": ["compensated", "printed"],
        "update": ["off", "on"],
    }
    values = xr.DataArray(np.ones((2, 2, 2, 2)), axes)
    values[1, 1, :, 1] += [in_ours, in_printed]
    switched = xr.Dataset({"spectral_efficiency": _SCALE * values}, attrs=_system(antennas=32))
    ours = by_size(best_compensated=[1 + small, 1 + large], best_uncompensated=[1, 1])
    return ours | {"baseband_update": switched}


def random_lead(*leads):
    return by_size(random_compensated=np.add(leads, 1), best_uncompensated=[1, 1])


def over_random(compensated, plain):
    return by_size(
        best_compensated=[1, 1],
        random_compensated=[1, 1 / (1 + compensated)],
        random_uncompensated=[1, 1 / (1 + plain)],
    )


def by_selected(**schemes):
    return rates("se_vs_selected", "selected", [4, 8, 12, 16], **schemes)


def reversal(*best):
    return by_selected(random_compensated=[1, 1, 1, 1], best_uncompensated=best)


def growth(*best):
    return by_selected(best_compensated=best)


def chains(loss, gain):
    return rates(
        "se_vs_rf_chains",
        "rf_chains",
        [4, 6, 8],
        best_compensated=[1 - 2 * loss, 1, 1],
        random_uncompensated=[1, 1 + gain, 1 + gain],
    )


def grouping_loss(compensated, plain):
    best = {"best_compensated": [1, 1 - compensated], "best_uncompensated": [1, 1 - plain]}
    return rates("se_vs_group_size", "group_size", [1, 4], **best)


def tradeoff(gap):
    digital = {name: [1, 2, 3] for name in ("best_digital", "best_compensated")}
    fewer = [1, 2 * (1 - gap), 3]
    return rates("se_vs_tradeoff", "tradeoff", [0, 0.5, 1], best_fewer_chains=fewer, **digital)


def _single(figure, variable, values, attrs=None, **coords):
    return {figure: xr.Dataset({variable: xr.DataArray(values, coords)}, attrs=attrs)}


def counts(*sizes):
    axes = {"antennas": [64], "selected": [32], "group_size": [1, 2, 4]}
    return _single("subarray_counts", "candidates", [[sizes]], **axes)


def remaining(share):
    return _single("se_vs_group_size", "candidates", [1000, 1000 * share], group_size=[1, 4])


def memory(power, fixed=50.0):
    blocks = np.array([1, 4, 16])
    data = _single("block_memory", "peak_bytes", fixed + 100 / blocks**power, blocks=blocks)
    return {"block_memory": data["block_memory"].assign(fixed_bytes=fixed)}


def beams(shift=0.0, sparse_width=0.1, antennas=8):
    """A subarray of 8 has room to move only in a larger array."""
    sines = np.linspace(-1, 1, 201)
    coords = {"subarray": ["contiguous", "sparse"], "subcarrier": [0], "sine": sines}

    def bumps(*widths):
        shapes = [[np.exp(-(((sines - 0.5 - shift) / width) ** 2))] for width in widths]
        return xr.DataArray(shapes, coords)

    variables = {"gain": bumps(0.1, sparse_width), "dirichlet": bumps(0.1, 0.1)}
    variables["squinted_sine"] = ("subcarrier", [0.5])
    return {"array_gain": xr.Dataset(variables, attrs=_system(antennas=antennas, selected=8))}


def operations(*powers):
    factors, grown = np.array([2, 4, 16]), ["selected", "rf_chains", "subcarriers", "streams"]
    values = [7 * factors**power for power in powers]
    return _single("complexity", "operations", values, grown=grown, factor=factors)


def training(seen, figure="cnn_training", scenes=1000):
    attrs = {"classes": 28, "training_scenes": scenes}
    axes = {"iteration": [1, 2], "split": ["seen", "unseen"]}
    curve = _single(figure, "accuracy", [[0.9, 0.9], [seen, 0.9]], attrs, **axes)[figure]
    return {figure: curve.assign(chosen=("sample", np.zeros(400)))}


def _noisy_input(cnn, search, wide):
    """Only the seen scenes at 10 dB hold the planted values."""
    selectors = ["cnn", "search_one_subcarrier", "search"]
    axes = {"selector": selectors, "split": ["unseen", "seen"], "test_snr_db": [0, 10]}
    values = xr.DataArray(np.ones((3, 2, 2, TRIALS)), axes, dims=[*axes, "trial"])
    values[:, 1, 1] = np.array([cnn, search, wide])
    return values


def right(cnn, search):
    shares = (np.arange(TRIALS) < share * TRIALS for share in (cnn, search, 1))
    return {"se_vs_test_snr": xr.Dataset({"correct": _noisy_input(*shares)})}


def cnn_lead(gain):
    values = _noisy_input(*(share * _SCALE.values for share in (1 + gain, 1, 1.5)))
    best = 2 * values.sel(selector="search_one_subcarrier", test_snr_db=10, drop=True)
    variables = {"spectral_efficiency": values, "best_spectral_efficiency": best}
    return {"se_vs_test_snr": xr.Dataset(variables)}


def times(by_2=11, by_4=630, by_cnn=7000, device="cuda"):
    """Our fast search has the paper's speed-ups whatever Algorithm 1 has."""
    seconds = np.array([[1, 1 / by_2, 1 / by_4], [1, 1 / 11, 1 / 630], [1 / by_cnn] * 3])
    axes = {"repeat": [0, 1], "selector": ["algorithm_1", "search", "cnn"], "group_size": [1, 2, 4]}
    attrs = {"cnn_device": device}
    return _single("timing_vs_group_size", "seconds", [seconds, 2 * seconds], attrs, **axes)
