"""Molecular absorption in the standard atmosphere, after ITU-R P.676."""

from functools import cache
from pathlib import Path

import numpy as np

from squintless._arrays import Real
from squintless._errors import SquintlessError


@cache
def _table() -> Real:
    return np.loadtxt(Path(__file__).with_name("absorption.csv"), delimiter=",", unpack=True)


def attenuation_db_per_km(frequencies_hz: Real) -> Real:
    """Specific attenuation at 1013 hPa, 7.5 g/m3 and 288.15 K, interpolated in its logarithm."""
    table_ghz, table_db = _table()
    ghz = np.asarray(frequencies_hz) / 1e9
    if ghz.min() < table_ghz[0] or ghz.max() > table_ghz[-1]:
        raise SquintlessError(
            f"The band spans {ghz.min():g} to {ghz.max():g} GHz, but absorption is known from "
            f"{table_ghz[0]:g} to {table_ghz[-1]:g} GHz. Change the carrier or the bandwidth."
        )
    return np.asarray(np.exp(np.interp(ghz, table_ghz, np.log(table_db))))


def absorption_per_m(frequencies_hz: Real) -> Real:
    """``k_abs`` of (5) and (6): power falls as ``exp(-k_abs d)``."""
    return np.asarray(attenuation_db_per_km(frequencies_hz) * np.log(10) / 10 / 1000)
