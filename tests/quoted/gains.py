"""The table of measured gains in docs/choosing.md. Each row is quoted whole."""

from functools import partial

import numpy as np
from quoted.published import certified_gaps, change, configuration, means, stored, trials
from quoted.wording import listed, row, spelled

SIGNED = "+z.1%"


def quotations():
    lines = [
        *_max_rate(),
        *_users(),
        *_sidelobes(),
        *_certified(),
        *_array_size(),
        *_bandwidth(),
        *_phase_bits(),
        *_music(),
    ]
    (count,) = {trials(figure) for figure, *_ in lines if figure != "se_vs_array_size"}
    snr_db = configuration("rate_vs_target_gain")["system"]["snr_db"]
    yield f"means over its {count} trials, at {snr_db:g} dB SNR unless stated."
    for figure, *cells in lines:
        yield row(f"`{figure}`", *cells)


def _sizes(figure):
    return "N = {antennas}, K = {selected}, G = {group_size}".format(
        **configuration(figure)["system"]
    )


def _max_rate():
    figure = "rate_vs_target_gain"
    gains = change(means(figure).dropna("tradeoff"), "best_compensated", scheme="max_rate")
    quantity = f"`max-rate` over `compensated`, at trade-off {listed(gains.tradeoff)}"
    yield figure, _sizes(figure), quantity, listed(gains, SIGNED)


def _users():
    figure = "se_vs_users"
    schemes = ["best_max_rate", "best_zero_forcing", "random_max_rate", "random_zero_forcing"]
    sums = means(figure).sel(users=4, scheme=schemes)
    yield (
        figure,
        "the same, four users, no targets",
        "Sum rate of `max-rate` and `zero-forcing` on their chosen subarray, then on a random one",
        listed(sums.sel(snr_db=0), ".2f"),
    )
    yield figure, "the same, at 10 dB", "the same", listed(sums.sel(snr_db=10), ".2f")
    weakest = means(figure, "weakest_user_rate").sel(users=4, snr_db=0)
    quantity = "The weakest user's rate, by `max-rate` and `zero-forcing`"
    yield figure, "the same, at 0 dB", quantity, listed(weakest.sel(scheme=schemes[:2]), ".2f")
    for objective, scheme in (("max-min", "best_max_min"), ("proportional", "best_proportional")):
        total = means(figure).sel(users=4, snr_db=0, scheme=scheme)
        found = f"{total:.2f} in sum, {weakest.sel(scheme=scheme):.2f} for the weakest"
        yield figure, "the same", f"With `--objective {objective}`", found


def _sidelobes():
    figure, limits = "rate_vs_sidelobe", [-6, -12, -20]
    rates = means(figure).sel(max_sidelobe_db=limits)
    targets = spelled(configuration(figure)["scene"]["targets"])
    yield (
        figure,
        f"one user, {targets} targets with floors of {stored(figure).min_target_gain_db:g} dB",
        f"`max-rate` under a limit of {listed(limits)} dB, against itself with none",
        listed(change(rates, "max_rate_unlimited", scheme="max_rate"), SIGNED),
    )
    gains = change(rates, "best_compensated", scheme="max_rate")
    yield figure, "the same", "against `compensated` with none", listed(gains, SIGNED)
    met = means(figure, "limits_met").sel(max_sidelobe_db=limits)
    for scheme, quantity in (
        ("max_rate", "Links that meet those limits, by `max-rate`"),
        ("best_compensated", "by `compensated`"),
    ):
        yield figure, "the same", quantity, listed(met.sel(scheme=scheme), ".1%")


def _certified():
    figure, gaps = "certified_gap", certified_gaps()
    yield (
        figure,
        "N = {antennas}, G = {group_size}".format(**stored(figure).attrs),
        f"Gap from `certified` to its bound, at K = {listed(gaps.selected)}",
        listed(gaps.sel(selector="certified"), ".2%"),
    )
    simple = gaps.sel(selected=8, selector=["evenly_spaced", "random", "contiguous", "norm"])
    quantity = "Gap of evenly spaced, random, contiguous, norm-based"
    yield figure, "the same, K = 8", quantity, listed(simple, ".1%")


def _array_size():
    figure = "se_vs_array_size"
    data = stored(figure).isel(antennas=slice(1, None))
    gains = partial(change, means(figure).sel(antennas=data.antennas), "contiguous")
    sizes = "K = {selected}, G = {group_size}, {rf_chains} RF chains".format(**data.attrs)
    yield (
        figure,
        f"N = {listed(data.antennas)}; {sizes}, no targets, `max-rate`, {trials(figure)} trials",
        "`squint-aware` against `contiguous`, at each N",
        listed(gains(scheme="squint_aware"), SIGNED),
    )
    lines = f"with {data.delay_lines} delay lines a chain"
    for scheme, quantity in (
        ("certified", "`certified` against `contiguous`"),
        ("contiguous_delays", f"`contiguous` {lines}, against itself without"),
        ("squint_aware_delays", "`squint-aware` with them, against `contiguous` without"),
    ):
        yield figure, "the same", quantity, listed(gains(scheme=scheme), SIGNED)
    for scheme, quantity in (
        ("squint_aware", "Median span of the subarray of `squint-aware`, in antennas"),
        ("squint_aware_delays", "the same, with delay lines"),
    ):
        yield (
            figure,
            "the same",
            quantity,
            listed(data.span.sel(scheme=scheme).median("trial"), "g"),
        )


def _bandwidth():
    figure = "se_vs_bandwidth"
    chosen = means(figure, "subarray_efficiency").sel(relative_bandwidth=0.1)
    selectors = ["certified", "contiguous", "random", "evenly_spaced", "norm"]
    yield (
        figure,
        f"{_sizes(figure)}, 10% bandwidth",
        "`certified`, contiguous, random, evenly spaced, norm-based against `exhaustive`",
        listed(change(chosen, "search", selector=selectors), SIGNED),
    )
    schemes = ["true_time_delay", "compensated", "omp", "pe_altmin"]
    losses = change(means(figure), "full_digital", scheme=schemes)
    yield (
        figure,
        "N = K = {antennas}, {rf_chains} RF chains, trade-off {tradeoff:g}, 10% bandwidth".format(
            **configuration(figure)["beamformer_comparison"]
        ),
        "True time delay, `compensated`, `omp`, `pe-altmin` against fully digital",
        listed(losses.sel(relative_bandwidth=0.1), "z.1%"),
    )
    wide = listed(losses.sel(relative_bandwidth=0.2), "z.1%")
    yield figure, "the same, 20% bandwidth", "the same", wide


def _phase_bits():
    figure = "se_vs_phase_bits"
    rates, scene = means(figure), configuration(figure)["scene"]
    yield (
        figure,
        f"the same, {scene['bandwidth_hz'] / scene['carrier_hz']:.0%} bandwidth",
        f"Refined against continuous phases, at {listed(rates.phase_bits)} bits",
        listed(change(rates, "continuous", scheme="refined"), SIGNED),
    )
    rounded = listed(change(rates, "continuous", scheme="rounded"), SIGNED)
    yield figure, "the same", "Rounded against continuous phases", rounded


def _music():
    figure = "music_error"
    rms = np.sqrt((stored(figure).sel(snr_db=10) ** 2).mean(["trial", "target"]))
    errors = rms.direction_error.sel(scheme=["music_aware", "music_unaware"]).values
    yield (
        figure,
        f"N = {stored(figure).antennas}, echo SNR 10 dB",
        "RMS error with and without squint awareness, and the Cramér-Rao bound",
        ", ".join(f"{error:.2g}°" for error in (*errors, rms.direction_bound.item())),
    )
