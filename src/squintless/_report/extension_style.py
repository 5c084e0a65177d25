"""One colour and marker for each scheme of the figures that go past the paper."""

from dataclasses import replace

from squintless._report.style import BLACK, SCHEMES, WINE, Look

# From Paul Tol's muted palette.
INDIGO, TEAL, OLIVE = "#332288", "#44AA99", "#999933"
PURPLE, ROSE, FOREST = "#AA4499", "#CC6677", "#117733"

_PAPERS = SCHEMES["best_compensated"]

LOOKS = {
    **SCHEMES,
    "compensated": replace(_PAPERS, label="Compensated"),
    "max_rate": Look("Max-rate", WINE, "P"),
    "true_time_delay": Look("True time delay", FOREST, "d", "-."),
    "pe_altmin": Look("PE-AltMin", ROSE, "<"),
    "omp": Look("OMP", OLIVE, ">"),
    "search": replace(_PAPERS, label="Best subarray"),
    "certified": Look("Certified", WINE, "h"),
    "norm": Look("Norm-based", TEAL, "p"),
    "contiguous": Look("Contiguous", PURPLE, "1", "--"),
    "evenly_spaced": Look("Evenly spaced", INDIGO, "2", "--"),
    "random": replace(SCHEMES["random_compensated"], label="Random"),
    "selection_bound": Look("Bound", BLACK, "", ":"),
    "continuous": replace(_PAPERS, label="Continuous phases"),
    "refined": Look("Refined on the grid", FOREST, "X"),
    "rounded": Look("Rounded, baseband refitted", ROSE, "3", "--"),
    "music_aware": Look("MUSIC, squint-aware", INDIGO, "H"),
    "music_unaware": Look("MUSIC, ignoring squint", ROSE, "4", "--"),
    "cramer_rao": Look("Cramér-Rao bound", BLACK, "", ":"),
}
