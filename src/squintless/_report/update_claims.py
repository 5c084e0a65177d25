"""The gain that the paper credits to its baseband update (26)-(28)."""

import xarray as xr

from squintless._report.configuration import configuration
from squintless._report.rate_claims import COMPENSATION_GAIN
from squintless._report.verdicts import Part, gain_of, number

#: The claim that these measurements belong to, beside those of our own compensation.
UPDATE_CLAIM = "compensation_gain"
#: The methods in which the update is switched, and what a finding calls them.
DESIGNS = {"compensated": "our design", "printed": "the printed one"}


def update_alone(switched: xr.Dataset) -> list[Part]:
    """Each method's rate with the update over its rate without, with the most RF chains."""
    chains = int(switched["rf_chains"].max())
    antennas = configuration(switched)["system"]["antennas"]
    rates = switched["spectral_efficiency"].sel(stop="no improvement", rf_chains=chains)
    return [
        number(
            f"the update alone, method {method}, N = {antennas}, {chains} chains",
            COMPENSATION_GAIN,
            gain_of(*(rates.sel(design=method, update=state) for state in ("on", "off"))),
        ).at(design)
        for method, design in DESIGNS.items()
    ]
