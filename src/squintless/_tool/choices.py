"""The names that options take. The command line imports this before anything heavy."""

from typing import Literal

Layout = Literal["sionna", "deepmimo", "quadriga", "matlab"]
Normalize = Literal["link", "dataset", "none"]
DesignMethod = Literal["compensated", "printed", "max-rate", "omp", "pe-altmin"]
SearchName = Literal["exhaustive", "screened", "certified", "learned"]
