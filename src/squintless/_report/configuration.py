"""What a stored result says of the study that made it."""

import json
from typing import Any

import xarray as xr


def configuration(data: xr.Dataset) -> Any:
    """The config sections that a file was made with."""
    return json.loads(data.attrs["configuration"])
