"""What counting an estimate's error as noise, and denoising it, gain on the true channel."""

import warnings
from collections.abc import Iterator
from typing import Any

import squintless
from benchmarks.race import Row

_DROPS, _MODES, _NO_ERROR_DB = 60, 3, -200
#: Users, each one's antennas, the SNR and the method.
_CASES = (
    (1, 16, 0, "max-rate"),
    (4, 4, 0, "max-rate"),
    (4, 1, 0, "max-rate"),
    (4, 1, 20, "max-rate"),
    (4, 1, 0, "zero-forcing"),
    (4, 4, 20, "zero-forcing"),
)


def _mean_rate(links: Any, **options: Any) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = squintless.design(links, select=8, group_size=4, **options)
    return float(result.spectral_efficiency.mean())


def gains() -> Iterator[Row]:
    for users, receive, snr_db, method in _CASES:
        links = squintless.simulate(trials=_DROPS * users, receive_antennas=receive)
        asked = {"users": users, "snr_db": snr_db, "method": method}
        remedies: dict[str, dict[str, int]] = {"Counted": {}}
        if receive > _MODES:
            remedies["denoised"] = {"denoise": _MODES, "assumed_error_db": _NO_ERROR_DB}
            remedies["both"] = {"denoise": _MODES}
        plain, *others = (
            [_mean_rate(links, estimation_error_db=db, **asked, **remedy) for db in (-20, -10, 0)]
            for remedy in ({"assumed_error_db": _NO_ERROR_DB}, *remedies.values())
        )
        yield (
            f"`{method}`, {users} x {receive}, {snr_db} dB: {_mean_rate(links, **asked):.2f}",
            ", ".join(f"{rate:.2f}" for rate in plain),
            "; ".join(
                f"{name} " + ", ".join(f"{a / b - 1:+z.1%}" for a, b in zip(r, plain, strict=True))
                for name, r in zip(remedies, others, strict=True)
            ),
        )
