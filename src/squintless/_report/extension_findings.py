"""What the designs past the paper gain, in a sentence each. Every number is from the data."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from squintless._report.other_claims import Data
from squintless._report.verdicts import gain_of
from squintless._report.wording import shown, size_and_sign


def _max_rate(data: Data) -> str:
    rates = data["rate_vs_target_gain"]["spectral_efficiency"].sel(tradeoff=0.5)
    gain = gain_of(rates.sel(scheme="max_rate"), rates.sel(scheme="best_compensated")).value
    return (
        f"Maximising the rate itself gives {size_and_sign(gain, 'more', 'less')} than compensated "
        "at a trade-off of 0.5, with at least the same gain toward every target."
    )


def _certified(data: Data) -> str:
    found = data["certified_gap"].sel(selector="certified", selected=8)
    gap = float((1 - found["selection_score"] / found["selection_bound"]).mean())
    return (
        f"For 8 of {found.attrs['antennas']} antennas, greedy selection with swaps is on average "
        f"{shown(gap, 'percent')} below a bound on the communications score that no subarray "
        "exceeds."
    )


def _selector(data: Data) -> str:
    ratios = data["selector_comparison"]["rate_ratio"].astype(float).mean("trial")
    learned, search = (
        shown(float(ratios.sel(selector=name, test_snr_db=-10)), "percent")
        for name in ("learned", "search_denoised")
    )
    return (
        f"On new scenes, and from the whole band at an input SNR of -10 dB, a small network on "
        f"features without arbitrary phases reaches {learned} of the best rate. A search that "
        f"denoises its input reaches {search}."
    )


_FINDINGS: tuple[Callable[[Data], str], ...] = _max_rate, _certified, _selector


def extension_findings(data: Data) -> Iterator[str]:
    """Those for which the data have the setting."""
    for finding in _FINDINGS:
        with suppress(LookupError):
            yield finding(data)
