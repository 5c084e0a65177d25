"""The measured gains in docs/choosing.md. Each sentence, and each row of a table, is quoted."""

from functools import partial

import numpy as np
from quoted.published import certified_gaps, change, configuration, means, stored, trials
from quoted.wording import row, spelled

SIGNED = "+z.1%"
#: The figures that have the usual number of trials, and among them those of the usual sizes.
_USUAL_SIZES = ("rate_vs_target_gain", "se_vs_users", "rate_vs_sidelobe", "se_vs_bandwidth")
_USUAL_TRIALS = (*_USUAL_SIZES, "certified_gap", "se_vs_phase_bits", "music_error")


def quotations():
    (count,) = {trials(figure) for figure in _USUAL_TRIALS}
    (usual,) = {
        "N = {antennas}, K = {selected}, G = {group_size} and an SNR of {snr_db:g} dB.".format(
            **configuration(figure)["system"]
        )
        for figure in _USUAL_SIZES
    }
    yield f"they are means over {count} trials with {usual}"
    for source in (_max_rate, _users, _sidelobes, _searches, _array_size, _beamformers, _music):
        yield from source()


def _line(label, values, form):
    return row(label, *(format(float(value), form) for value in np.ravel(values)))


def _each(phrases):
    *first, last = phrases
    return f"{', '.join(first)} and {last}"


def _max_rate():
    rates = means("rate_vs_target_gain").dropna("tradeoff")
    gains = change(rates, "best_compensated", scheme="max_rate")
    found = _each(f"{gain:.1%} at {gain.tradeoff:g}" for gain in gains)
    yield f"depends on the trade-off: it is {found}."


def _users():
    sums = means("se_vs_users").sel(users=4)
    weakest = means("se_vs_users", "weakest_user_rate").sel(users=4, snr_db=0)
    yield row("Four users, no targets", "Sum rate", "Weakest user's rate", "Sum rate at 10 dB")
    for scheme, label in {
        "best_max_rate": "`max-rate`",
        "best_proportional": "with `--objective proportional`",
        "best_max_min": "with `--objective max-min`",
        "random_max_rate": "on a random subarray",
        "best_zero_forcing": "`zero-forcing`",
        "random_zero_forcing": "on a random subarray",
    }.items():
        low, high = sums.sel(scheme=scheme, snr_db=[0, 10]).values
        yield _line(label, [low, weakest.sel(scheme=scheme), high], ".2f")


def _sidelobes():
    figure, limits = "rate_vs_sidelobe", [-6, -12, -20]
    targets = spelled(configuration(figure)["scene"]["targets"])
    floor_db = stored(figure).min_target_gain_db
    yield f"has one user, and {targets} targets with floors of {floor_db:g} dB."
    yield row("Sidelobe limit", *(f"{limit} dB" for limit in limits))
    rates = means(figure).sel(max_sidelobe_db=limits)
    for reference, label in {
        "max_rate_unlimited": "`max-rate`, against itself with no limit",
        "best_compensated": "`max-rate`, against `compensated`",
    }.items():
        yield _line(label, change(rates, reference, scheme="max_rate"), SIGNED)
    met = means(figure, "limits_met").sel(max_sidelobe_db=limits)
    for scheme, name in {"max_rate": "max-rate", "best_compensated": "compensated"}.items():
        yield _line(f"Links on which `{name}` meets it", met.sel(scheme=scheme), ".1%")


def _searches():
    gaps, sizes = certified_gaps(), stored("certified_gap").attrs
    rates = means("se_vs_bandwidth", "subarray_efficiency").sel(relative_bandwidth=0.1)
    yield row(
        "Search",
        "Rate against `exhaustive`, in a 10% band",
        "Score below the bound, for 8 of {antennas} with G = {group_size}".format(**sizes),
    )
    for name in ("certified", "contiguous", "random", "evenly_spaced", "norm"):
        gap = gaps.sel(selector=name, selected=8)
        yield row(
            f"`{name.replace('_', '-')}`",
            f"{change(rates, 'search', selector=name):{SIGNED}}",
            f"{gap:.2%}" if name == "certified" else f"{gap:.1%}",
        )
    few, many = gaps.sel(selector="certified", selected=[4, 16]).values
    yield f"The gap of `certified` is {few:.2%} at K = 4 and {many:.2%} at K = 16."


def _array_size():
    figure = "se_vs_array_size"
    data = stored(figure).isel(antennas=slice(1, None))
    gains = partial(change, means(figure).sel(antennas=data.antennas), "contiguous")
    sizes = "K = {selected}, G = {group_size}, {rf_chains} RF chains".format(**data.attrs)
    yield f"has {trials(figure)} trials of `max-rate` with {sizes} and no targets."
    yield row("Search", *(f"N = {antennas}" for antennas in data.antennas.values))
    for scheme, label in {
        "certified": "`certified`",
        "squint_aware": "`squint-aware`",
        "contiguous_delays": f"`contiguous`, {data.delay_lines} delay lines a chain",
        "squint_aware_delays": "`squint-aware`, the same lines",
    }.items():
        yield _line(label, gains(scheme=scheme), SIGNED)
    for scheme, label in {
        "squint_aware": "Median antennas that `squint-aware` spans",
        "squint_aware_delays": "The same with delay lines",
    }.items():
        yield _line(label, data.span.sel(scheme=scheme).median("trial"), "g")


def _beamformers():
    figure = "se_vs_bandwidth"
    yield "use all {antennas} antennas, {rf_chains} RF chains and trade-off {tradeoff:g}.".format(
        **configuration(figure)["beamformer_comparison"]
    )
    rates = means(figure).sel(relative_bandwidth=[0.1, 0.2])
    yield row("Rate against fully digital", "10% band", "20% band")
    for scheme, label in {
        "true_time_delay": "`compensated`, a delay line for each antenna",
        "compensated": "`compensated`",
        "omp": "`omp`",
        "pe_altmin": "`pe-altmin`",
    }.items():
        yield _line(label, change(rates, "full_digital", scheme=scheme), "z.1%")
    rates, scene = means("se_vs_phase_bits"), configuration("se_vs_phase_bits")["scene"]
    yield row(
        f"Against continuous phases, {scene['bandwidth_hz'] / scene['carrier_hz']:.0%} band",
        *(f"{bits}-bit" for bits in rates.phase_bits.values),
    )
    for scheme, label in {"refined": "Refined on the grid", "rounded": "Only rounded"}.items():
        yield _line(label, change(rates, "continuous", scheme=scheme), SIGNED)


def _music():
    data = stored("music_error")
    rms = np.sqrt((data.sel(snr_db=10) ** 2).mean(["trial", "target"]))
    aware, unaware = rms.direction_error.sel(scheme=["music_aware", "music_unaware"]).values
    yield (
        f"with {data.antennas} antennas and an echo SNR of 10 dB, its RMS error is {aware:.2g}°, "
        f"or {unaware:.2g}° if it ignores squint. The Cramér-Rao bound is "
        f"{rms.direction_bound.item():.2g}°."
    )
