"""The estimator beside the bound, in docs/sensing.md."""

import numpy as np
from quoted.published import stored, trials
from quoted.wording import listed, provided, row

_FIGURE, _CEILING_DEG, _TRADEOFF = "rate_vs_accuracy", 0.16, 0.5


def quotations():
    data = stored(_FIGURE)
    *first, last = data.target.values
    yield (
        "{} trials with N = {antennas}, K = {selected}, G = {group_size} and targets at {} and "
        "{:g} degrees.".format(trials(_FIGURE), listed(first), last, **data.attrs)
    )
    yield f"the ceiling is {_CEILING_DEG} degrees at an echo SNR of {data.echo_snr_db[0]:g} dB."
    data = data.set_index(design=["scheme", "setting"]).astype(float)
    some = [
        ("best_compensated", _TRADEOFF),
        *((s, _CEILING_DEG) for s in ("max_rate", "max_rate_floors")),
    ]
    data = data.sel(design=some)
    yield row(
        "Measure",
        f"Blend at trade-off {_TRADEOFF}",
        "Ceiling",
        f"Ceiling and floors of {stored(_FIGURE).min_target_gain_db:g} dB",
    )
    rates = data.spectral_efficiency.mean("trial")
    yield row("Rate in bit/s/Hz", *(f"{rate:.2f}" for rate in rates))
    rms = np.sqrt((data[["angle_error_deg", "estimate_error_deg"]] ** 2).mean(["trial", "target"]))
    bounds, errors = rms.angle_error_deg, rms.estimate_error_deg
    for snr_db in data.echo_snr_db.values[::-1]:
        at = {"echo_snr_db": snr_db}
        yield row(
            f"Bound at {snr_db:g} dB", *(f"{each:#.2g}".rstrip(".") for each in bounds.sel(at))
        )
        yield row(
            f"Error at {snr_db:g} dB", *(f"{each:#.2g}".rstrip(".") for each in errors.sel(at))
        )
    ghosts = data.on_ghost.isel(echo_snr_db=0).mean(["trial", "target"])
    yield row(
        f"Estimates on a ghost at {ghosts.echo_snr_db:g} dB", *(f"{each:.0%}" for each in ghosts)
    )
    misses, (faint, *_, strong) = errors / bounds, errors.transpose("echo_snr_db", ...)
    yield provided(
        abs(misses[:, -1] - 1) < 0.1, "**With strong echoes the estimator meets the bound**,"
    )
    ahead = (strong[1:] < strong[0].item()).all() and (rates[1:] > rates[0].item()).all()
    yield provided(ahead, "the ceiling buys both accuracy and rate.")
    yield provided(misses[1:, 0] > 10, "**With faint ones it misses the bound by far**,")
    yield provided(faint[1:] > faint[0].item(), "The blend then makes the smaller errors,")
