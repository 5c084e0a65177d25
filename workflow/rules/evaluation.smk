rule evaluate_trials:
    """A range of trials of one figure, on simulated channels."""
    input:
        scenes="{results}/channels/trials.nc",
    output:
        data=temp("{results}/parts/{figure}.{first}-{last}.nc"),
        record=temp("{results}/parts/{figure}.{first}-{last}.json"),
    log:
        "{results}/logs/{figure}.{first}-{last}.log",
    wildcard_constraints:
        figure="|".join(PER_TRIAL),
    priority: trials_priority
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        recipe=experiment,
    shell:
        "python -m squintless._pipeline evaluate_trials {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


rule evaluate_links:
    """The same on the links of the config's `channel_file`. The scenes give the targets."""
    input:
        scenes="{results}/channels/trials.nc",
    output:
        data=temp("{results}/parts/{figure}.links.{first}-{last}.nc"),
        record=temp("{results}/parts/{figure}.links.{first}-{last}.json"),
    log:
        "{results}/logs/{figure}.links.{first}-{last}.log",
    priority: trials_priority
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        recipe=experiment,
    shell:
        "python -m squintless._pipeline evaluate_links {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


rule evaluate_cnn:
    """A range of trials of Figure 10b: the CNN beside the search, on noisy input."""
    input:
        seen="{results}/channels/cnn_training.nc",
        unseen="{results}/channels/learning_test.nc",
        predictions="{results}/models/cnn_predictions.nc",
    output:
        data=temp("{results}/parts/se_vs_test_snr.{first}-{last}.nc"),
        record=temp("{results}/parts/se_vs_test_snr.{first}-{last}.json"),
    log:
        "{results}/logs/se_vs_test_snr.{first}-{last}.log",
    priority: BEFORE_THE_DRAWINGS
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        recipe=reads(*CNN_KEYS, "learning_data", "se_vs_test_snr"),
    shell:
        "python -m squintless._pipeline evaluate_cnn {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


use rule evaluate_cnn as evaluate_cnn_few_scenes with:
    input:
        seen="{results}/channels/cnn_training.nc",
        unseen="{results}/channels/learning_test.nc",
        predictions="{results}/models/cnn_predictions_few_scenes.nc",
    output:
        data=temp("{results}/parts/se_vs_test_snr_few_scenes.{first}-{last}.nc"),
        record=temp("{results}/parts/se_vs_test_snr_few_scenes.{first}-{last}.json"),
    log:
        "{results}/logs/se_vs_test_snr_few_scenes.{first}-{last}.log",
    params:
        recipe=few_scenes(*CNN_KEYS, "learning_data", "se_vs_test_snr"),


rule compare_selectors:
    """A range of trials of our selector beside every other."""
    input:
        selector="{results}/models/selector.npz",
        unseen="{results}/channels/learning_test.nc",
        labels="{results}/labels/cnn_training.nc",
        predictions=lambda w: (
            within(w, "models/cnn_predictions.nc") if has(w, "cnn_training") else []
        ),
    output:
        data=temp("{results}/parts/selector_comparison.{first}-{last}.nc"),
        record=temp("{results}/parts/selector_comparison.{first}-{last}.json"),
    log:
        "{results}/logs/selector_comparison.{first}-{last}.log",
    priority: BEFORE_THE_DRAWINGS
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        recipe=reads("seed", "scene", "system", "se_vs_test_snr"),
    shell:
        "python -m squintless._pipeline compare_selectors {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


rule transfer_selector:
    """A range of trials of our selector on links unlike those it was trained on."""
    input:
        selector="{results}/models/selector.npz",
        labels="{results}/labels/cnn_training.nc",
    output:
        data=temp("{results}/parts/selector_transfer.{first}-{last}.nc"),
        record=temp("{results}/parts/selector_transfer.{first}-{last}.json"),
    log:
        "{results}/logs/selector_transfer.{first}-{last}.log",
    priority: BEFORE_THE_DRAWINGS
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        recipe=reads("seed", "scene", "system", "selector_transfer", sources=[RAY_TRACED]),
    shell:
        "python -m squintless._pipeline transfer_selector {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


localrules:
    merge_trials,


rule merge_trials:
    """All trials of one figure."""
    input:
        parts,
    output:
        data="{results}/data/{figure}.nc",
        record="{results}/recipes/{figure}.json",
    log:
        "{results}/logs/{figure}.log",
    wildcard_constraints:
        figure="|".join(PER_TRIAL + LEARNED),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=lambda w: recipe(w, trials=trial_count(w)),
    shell:
        "python -m squintless._pipeline merge {params.recipe:q} -i {input:q} -o {output:q} > {log:q}"


rule evaluate_once:
    """A figure that needs no trials."""
    output:
        data="{results}/data/{figure}.nc",
        record="{results}/recipes/{figure}.json",
    log:
        "{results}/logs/{figure}.log",
    wildcard_constraints:
        figure="|".join(ONCE),
    priority: BEFORE_THE_DRAWINGS
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        recipe=experiment,
    shell:
        "python -m squintless._pipeline evaluate_once {params.recipe:q} -o {output:q} > {log:q}"


rule timing:
    """Tables I and II, with the machine to itself."""
    output:
        by_size="{results}/data/timing_vs_selected.nc",
        by_group="{results}/data/timing_vs_group_size.nc",
        record="{results}/recipes/timing.json",
    log:
        "{results}/logs/timing.log",
    priority: WHILE_ALL_IS_IDLE
    conda:
        ENVIRONMENT
    threads: workflow.cores
    resources:
        mem_mb=2000,
        runtime=30,
        gpu=gpus,
        slurm_extra=whole_node,
    params:
        recipe=lambda w: recipe(
            w,
            "seed",
            *LINK_KEYS,
            "timing",
            "cnn",
            cnn=study(w).cnn_fits(study(w).config.timing.antennas),
        ),
    shell:
        "python -m squintless._pipeline timing {params.recipe:q} -o {output:q} -t {threads} > {log:q}"
