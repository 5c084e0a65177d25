# Short names for files of the default folder, as in `snakemake plot_se_vs_snr`.
TARGETS = {
    "scenes": "channels/trials.nc",
    "seen_scenes": "channels/cnn_training.nc",
    "unseen_scenes": "channels/learning_test.nc",
    "label_seen_scenes": "labels/cnn_training.nc",
    "label_unseen_scenes": "labels/learning_test.nc",
    **{name: f"data/{name}.nc" for name in [*FIGURES, *LEARNED]},
    **{f"plot_{name}": f"figures/{name}.png" for name in [*FIGURES, *LEARNED, *CURVES]},
    **{f"tabulate_{name}": f"tables/{name}.csv" for name in TIMINGS},
}

for target, path in TARGETS.items():

    rule:
        name:
            target
        input:
            f"{STUDIES.default}/{path}",
