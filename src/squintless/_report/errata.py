"""Places where the paper disagrees with itself or with arithmetic, and what we do there."""

ERRATA = (
    ("(4)", "The channel has no squint.", "We use the steering vectors of (9) at both ends."),
    (
        "(12)",
        "The echo has a a^T, so the beam a of (13) would light the mirrored direction.",
        "We use the channel's convention.",
    ),
    (
        "(15)",
        "The power constraint lacks its square, and the analog modulus is given as 1/sqrt(N).",
        "We use the squared norm, and 1/sqrt(K) as in (19).",
    ),
    (
        "(20)",
        "With one stacked D starting from the identity, only the first subcarrier senses, and "
        "the result depends on the phases of singular vectors.",
        "We keep one D per subcarrier, as in (15), and start it at a polar factor.",
    ),
    (
        "(22), (24)",
        "The retraction divides by the wrong quantity, and the gradient lacks an adjoint.",
        "We normalise each entry and use the true gradient.",
    ),
    (
        "(26)-(28)",
        "The update scales wrapped phases, and moves a least-squares fit away from its target.",
        "We plot it beside a design that needs no update, and switch it on and off alone.",
    ),
    (
        "Algorithm 1",
        "The loop runs while the residual is below its threshold.",
        "We stop when a round no longer improves the cost.",
    ),
    (
        "Theorem 1",
        "The trace in (36) does not factor out. So a translated subarray reaches the same maximum, "
        "and the kernel (37) is that of adjacent antennas only. The peak's direction stands.",
        "We compute the gain of each subarray directly.",
    ),
    (
        "Section III-B",
        "Choosing 16 of 32 groups gives 6.0e8 candidates, not 6e9. The ratio beside it is right.",
        "We count them, and judge the ratio.",
    ),
    (
        "Figure 6",
        "The text mentions K = 6 and 10, which groups of 4 cannot form.",
        "We sweep multiples of 4.",
    ),
    (
        "Section IV",
        "1000 x 100 x 16 x 3 samples are 4,800,000, not 480,000. Splitting samples puts every "
        "validation scene into the training set.",
        "We train on 1000 scenes and on 100, and report training and new scenes side by side.",
    ),
    (
        "Table II",
        "Its times give speed-ups of 12.9 and 821, where the text says 11 and 630.",
        "We judge the text's figures.",
    ),
    (
        "Abstract",
        "The quantized performance metrics appear nowhere in the text.",
        "We offer a label tolerance, off by default.",
    ),
)
