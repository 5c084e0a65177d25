"""docs/learning.md quotes the published results. A failure shows the text that it should have."""

from pathlib import Path

import pytest
import xarray as xr

from squintless._report.statistics import mean_interval

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "learning.md").read_text(encoding="utf-8")
COLUMNS = ("learned", "learned_rescored", "search", "search_denoised", "fixed", "random")
CONDITIONS = {
    "other_angles": "Angles -60° to 60°",
    "more_paths": "8 paths",
    "no_targets": "No targets",
    "ray_traced": "Four ray-traced links",
}


def rate_ratios(name):
    path = ROOT / "results" / "paper" / "data" / f"{name}.nc"
    if not path.exists():
        pytest.skip("the published data are not pulled")
    return xr.load_dataset(path)["rate_ratio"]


def compared():
    ratios = rate_ratios("selector_comparison")
    for given, suffix in (("one subcarrier", "_one_subcarrier"), ("all", "")):
        names = [name + suffix for name in COLUMNS[:4]] + list(COLUMNS[4:])
        for snr in (10, -10):
            yield f"As trained | {given}, {snr} dB", ratios.sel(selector=names, test_snr_db=snr)


def row(lead, ratios):
    cells = [f"{mean:.3f}" for mean in ratios.mean("trial").values]
    return f"| {lead} | {' | '.join(f'**{c}**' if c == max(cells) else c for c in cells)} |"


def test_the_table_of_rate_ratios():
    transfer = rate_ratios("selector_transfer").sel(selector=list(COLUMNS))
    rows = [row(*line) for line in compared()]
    rows += [row(f"{n} | all, 10 dB", transfer.sel(condition=c)) for c, n in CONDITIONS.items()]
    assert PAGE.partition("|---|---|---|---|---|---|---|---|\n")[2].splitlines()[:8] == rows


def test_the_numbers_in_the_text():
    bounds = [mean_interval(ratios.values) for _, ratios in compared()]
    halves = [half for mean, _, high in bounds for half in high - mean]
    cnn = rate_ratios("selector_comparison").sel(selector="cnn", test_snr_db=10).mean()
    assert f"95% intervals of {min(halves):.3f} to {max(halves):.3f}." in PAGE
    assert f"The paper's CNN reaches {cnn:.3f} " in PAGE
