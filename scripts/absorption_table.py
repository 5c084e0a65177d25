"""Write the package's absorption table. Needs ``pip install itur`` (240 MB)."""

from pathlib import Path

import numpy as np
from itur.models.itu676 import gamma_exact

TABLE = Path(__file__).parents[1] / "src/squintless/_channel/absorption.csv"
HEADER = (
    "format_version 1. ITU-R P.676 line-by-line attenuation at 1013 hPa, 7.5 g/m3, 288.15 K,\n"
    "computed with itur by scripts/absorption_table.py.\n"
    "frequency_ghz,attenuation_db_per_km"
)

if __name__ == "__main__":
    ghz = np.arange(1, 1000.01, 0.25)
    attenuation = gamma_exact(ghz, 1013, 7.5, 288.15).value
    np.savetxt(TABLE, np.column_stack([ghz, attenuation]), "%.6g", ",", header=HEADER)
