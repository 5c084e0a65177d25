"""The README and the manual quote the published results. A failure shows the text to use."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results" / "paper"


def missing(page, texts):
    words = " ".join((ROOT / page).read_text(encoding="utf-8").split())
    return [text for text in texts if text not in words]


def stored(name):
    if not (path := RESULTS / "data" / f"{name}.nc").exists():
        pytest.skip("the published data are not pulled")
    return xr.load_dataset(path)


def means(name, variable="spectral_efficiency"):
    return stored(name)[variable].mean("trial")


def listed(values, form):
    return ", ".join(format(float(value), form) for value in np.ravel(values))


def findings():
    claims = json.loads((RESULTS / "claims.json").read_text(encoding="utf-8"))
    tally = Counter(claim["verdict"] for claim in claims.values())
    yield (
        f"Of the paper's {len(claims)} claims, {tally['reproduced']} reproduce, "
        f"{tally['same direction']} point the same way at another size, "
        f"{tally['not reproduced']} do not reproduce, "
        f"and {tally['not comparable']} is not comparable"
    )
    gain = claims["compensation_gain"]
    yield "adds {:.1%} to the rate at N = 32 and {:.1%} at N = 128".format(*gain["measured"])
    yield "from {:z.0%} to {:.0%} at N = 32".format(*gain["range"])
    wide = {"angle_range": "sines -1 to 1", "streams": 3, "relative_bandwidth": 0.2}
    both = next(s for s in gain["settings"] if wide.items() <= s.items())
    yield "a 20% band it is {:.1%} and {:.1%}".format(*both["measured"])
    order = claims["compensation_beats_selection"]["settings"]
    held = sum(setting["verdict"] == "reproduced" for setting in order)
    yield f"in {held} of the {len(order)} settings"
    yield f"groups of 4 costs {claims['grouping_loss']['measured'][0]:.1%} of the rate"
    for reading in (claims["cnn_accuracy"], claims["cnn_accuracy"]["second_reading"]):
        seen, new = (part["measured"] for part in reading["parts"])
        yield f"{seen:.0%} of them and {new:.0%} of new ones"
    ratios = 100 * means("selector_comparison", "rate_ratio")
    one = ratios.sel(selector=["learned_one_subcarrier", "search_one_subcarrier"], test_snr_db=10)
    yield "reaches {:.1f}% of the best rate on new scenes, and the plain search {:.1f}%".format(
        *one.values
    )
    noisy = ratios.sel(selector=["learned", "search_denoised"], test_snr_db=-10)
    yield "{:.1f}% against {:.1f}%".format(*noisy.values)
    rates = means("rate_vs_target_gain").sel(tradeoff=0.5)
    yield over(rates, "best_compensated", ".1%", scheme="max_rate") + " more rate"


def over(values, reference, form="+z.1%", **at):
    """Changes against the label ``reference`` of the one dimension in ``at``."""
    return listed(values.sel(at) / values.sel({next(iter(at)): reference}) - 1, form)


def gains():
    yield over(
        means("rate_vs_target_gain").dropna("tradeoff"), "best_compensated", scheme="max_rate"
    )
    for snr_db in (0, 10):
        rates = means("se_vs_users").sel(snr_db=snr_db, users=4)
        yield listed(rates, ".2f")
    yield listed(means("se_vs_users", "weakest_user_rate").sel(snr_db=0, users=4)[:2], ".2f")
    limited = means("rate_vs_sidelobe").sel(max_sidelobe_db=[-6, -12, -20])
    for reference in ("max_rate_unlimited", "best_compensated"):
        yield over(limited, reference, scheme="max_rate")
    met = means("rate_vs_sidelobe", "limits_met").sel(max_sidelobe_db=[-6, -12, -20])
    for scheme in ("max_rate", "best_compensated"):
        yield listed(met.sel(scheme=scheme), ".1%")
    certified = stored("certified_gap")
    gaps = (1 - certified.selection_score / certified.selection_bound).mean("trial")
    yield listed(gaps.sel(selector="certified"), ".2%")
    yield listed(
        gaps.sel(selected=8, selector=["evenly_spaced", "random", "contiguous", "norm"]), ".1%"
    )
    chosen = means("se_vs_bandwidth", "subarray_efficiency").sel(relative_bandwidth=0.1)
    yield over(
        chosen, "search", selector=["certified", "contiguous", "random", "evenly_spaced", "norm"]
    )
    for width in (0.1, 0.2):
        rates = means("se_vs_bandwidth").sel(relative_bandwidth=width)
        yield over(
            rates,
            "full_digital",
            "z.1%",
            scheme=["true_time_delay", "compensated", "omp", "pe_altmin"],
        )
    for scheme in ("refined", "rounded"):
        yield over(means("se_vs_phase_bits"), "continuous", scheme=scheme)
    music = np.sqrt((stored("music_error").sel(snr_db=10) ** 2).mean(["trial", "target"]))
    yield ", ".join(
        f"{error:.2g}°" for error in (*music.direction_error.values, music.direction_bound.item())
    )


def test_the_readmes_findings():
    assert missing("README.md", findings()) == []


def test_the_table_of_measured_gains():
    assert missing("docs/choosing.md", (f"| {text} |" for text in gains())) == []
