"""What a reader meets in the report and in its Markdown page."""

import re

import planted
import pytest

from squintless._config.load import load_config
from squintless._report.claims import STATEMENTS, judge_claims
from squintless._report.headings import headings
from squintless._report.page import Contents, render
from squintless._report.rate_claims import RATE_CLAIMS

DATA = planted.compensation(0.02, 0.07, 0, -0.03) | planted.chains(0.002, 0.001)
PICTURES = ("se_vs_users", "se_vs_rf_chains", "baseband_update", "se_vs_snr")


def page(suffix, claims=None):
    timing = planted.times()["timing_vs_group_size"].assign(candidates=("group_size", [9, 3, 1]))
    timing.attrs = {"antennas": 16, "scale": "", "hardware": "", "threads": 1, "software": ""}
    config = load_config("smoke").model_dump(mode="json")
    claims = judge_claims(DATA) if claims is None else claims
    pictures = dict.fromkeys(PICTURES, b"")
    return render(Contents({"timing_vs_group_size": timing}, pictures, claims, config), suffix)


def test_the_page_opens_with_one_row_for_each_claim():
    rates, others, *_ = (b.splitlines() for b in page(".md").split("\n\n") if b.startswith("|"))
    assert rates[0].endswith("| Default reading, `printed` | Default reading, `compensated` |")
    assert [re.search(r"`(\w+)`", row)[1] for row in rates[2:] + others[2:]] == [
        *RATE_CLAIMS,
        *(name for name in STATEMENTS if name not in RATE_CLAIMS),
    ]
    assert "| *Same direction.* It gives 2.0% more at N = 32" in rates[2]
    verdicts = page(".html").partition('id="verdicts"')[2].partition("<h2")[0]
    assert verdicts.count("<tr>") == 2 + len(STATEMENTS)
    assert '<img src="figures/se_vs_snr.png"' in page(".md")


def test_the_index_leads_to_headings_with_the_papers_numbers():
    html = page(".html")
    index = html.partition('id="index"')[2].partition("<h2")[0]
    entries = dict(re.findall(r'<a href="#(\w+)">(.*?)</a>', index))
    assert [(name, text.partition(":")[0]) for name, text in entries.items()] == [
        ("se_vs_snr", "Figure 5"),
        ("se_vs_rf_chains", "Figure 7"),
        ("timing_vs_group_size", "Table II"),
        ("baseband_update", "The update (26)-(28) alone"),
        ("se_vs_users", "Rate against users"),
    ]
    for name, text in entries.items():
        assert re.search(rf'id="{name}">(\n<h3>)?{re.escape(text)}</h3>', html)
    assert html.index('id="se_vs_snr"') < html.index('id="measurements"')


@pytest.mark.parametrize("claims", [None, {}], ids=["simulated", "own channels"])
def test_every_link_has_its_target_and_no_study_is_called_published(claims):
    html = page(".html", claims)
    assert set(re.findall(r'href="#(.*?)"', html)) <= set(re.findall(r'id="(.*?)"', html))
    assert not re.search("publish|make figures", html + page(".md", claims))


def test_a_new_figure_is_an_extension_with_a_heading():
    (heading,) = headings(["se_vs_range"])["extensions"]
    assert str(heading) == "Rate against range"


@pytest.mark.parametrize("suffix", [".md", ".html"])
def test_verdicts_stored_without_findings_still_open(suffix):
    part = {"label": "N = 32", "paper": 0.15, "measured": 0.02, "interval": [0.01, 0.03]}
    setting = {"angle_range": "30 to 150", "streams": 3, "relative_bandwidth": 0.1}
    setting |= {"measured": [0.04], "verdict": "same direction"}
    claim = {"claim": "It adds 15%", "figure": "se_vs_snr", "verdict": "same direction"}
    claim["parts"] = [part | {"verdict": "same direction", "style": "percent"}]
    text = page(suffix, {"compensation_gain": claim | {"settings": [setting], "closest": setting}})
    assert "N = 32: 2.0%" in text
    assert "4.0% to 4.0%" in text
