"""One colour and marker per selector, in every figure about learning."""

from squintless._report.style import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, Look

ONE_SUBCARRIER = "_one_subcarrier"
RATIO_LABEL = "Rate ratio"
TEST_SNR_LABEL = "SNR of the selector's input (dB)"

SELECTORS = {
    "learned": Look("Learned, network alone", BLUE, "o"),
    "learned_rescored": Look("Learned, with rescoring", SKY, "D"),
    "search": Look("Search, noisy input", VERMILION, "s"),
    "search_denoised": Look("Search, denoised input", ORANGE, "v", "--"),
    "cnn": Look("Paper's CNN", GREEN, "^"),
    "fixed": Look("Best fixed subarray", PINK, "+", "-."),
    "random": Look("Random subarray", GREY, "x", ":"),
}

SPLITS = {
    "train": Look("Training batches, with dropout", BLACK, ".", ":"),
    "seen": Look("Seen scenes, new noise", GREEN, "^"),
    "unseen": Look("Unseen scenes", PINK, "o", "--"),
}
