rule train_cnn:
    """The paper's CNN, and Figure 10a. It resumes from checkpoints/cnn.pt."""
    input:
        seen="{results}/channels/cnn_training.nc",
        unseen="{results}/channels/learning_test.nc",
        seen_labels="{results}/labels/cnn_training.nc",
        unseen_labels="{results}/labels/learning_test.nc",
    output:
        weights="{results}/models/cnn.pt",
        curve="{results}/data/cnn_training.nc",
        record="{results}/recipes/train_cnn.json",
    log:
        "{results}/logs/train_cnn.log",
    priority: ON_THE_LONGEST_CHAIN
    conda:
        ENVIRONMENT
    threads: cnn_threads
    resources:
        mem_mb=2500,
        runtime=240,
        gpu=gpus,
    params:
        recipe=reads(*CNN_KEYS, "cnn", needs="cnn_training"),
    shell:
        "python -m squintless._pipeline train_cnn {params.recipe:q}"
        " -i {input:q} -o {output:q} -t {threads} > {log:q}"


use rule train_cnn as train_cnn_few_scenes with:
    output:
        weights="{results}/models/cnn_few_scenes.pt",
        curve="{results}/data/cnn_training_few_scenes.nc",
        record="{results}/recipes/train_cnn_few_scenes.json",
    log:
        "{results}/logs/train_cnn_few_scenes.log",
    params:
        recipe=few_scenes(*CNN_KEYS, "cnn"),


rule cnn_predictions:
    """The CNN's choices on noisy test input, so that nothing later needs its weights."""
    input:
        seen="{results}/channels/cnn_training.nc",
        unseen="{results}/channels/learning_test.nc",
        weights="{results}/models/cnn.pt",
    output:
        predictions="{results}/models/cnn_predictions.nc",
        record="{results}/recipes/cnn_predictions.json",
    log:
        "{results}/logs/cnn_predictions.log",
    priority: ON_THE_LONGEST_CHAIN
    conda:
        ENVIRONMENT
    threads: cnn_threads
    resources:
        mem_mb=2000,
        runtime=30,
        gpu=gpus,
    params:
        recipe=reads(*CNN_KEYS, "se_vs_test_snr"),
    shell:
        "python -m squintless._pipeline predict {params.recipe:q}"
        " -i {input:q} -o {output:q} -t {threads} > {log:q}"


use rule cnn_predictions as cnn_predictions_few_scenes with:
    input:
        seen="{results}/channels/cnn_training.nc",
        unseen="{results}/channels/learning_test.nc",
        weights="{results}/models/cnn_few_scenes.pt",
    output:
        predictions="{results}/models/cnn_predictions_few_scenes.nc",
        record="{results}/recipes/cnn_predictions_few_scenes.json",
    log:
        "{results}/logs/cnn_predictions_few_scenes.log",
    params:
        recipe=few_scenes(*CNN_KEYS, "se_vs_test_snr"),


rule train_selector:
    """Our selector, on scenes that it draws and rates itself."""
    output:
        weights="{results}/models/selector.npz",
        record="{results}/recipes/train_selector.json",
    log:
        "{results}/logs/train_selector.log",
    priority: ON_THE_LONGEST_CHAIN
    conda:
        ENVIRONMENT
    resources:
        mem_mb=selector_memory_mb,
        runtime=60,
    params:
        recipe=selector_recipe,
    shell:
        "python -m squintless._pipeline train_selector {params.recipe:q} -o {output:q} > {log:q}"


use rule train_selector as train_own_selector with:
    output:
        weights="{results}/models/own_selector.npz",
        record="{results}/recipes/train_own_selector.json",
    log:
        "{results}/logs/train_own_selector.log",
    resources:
        mem_mb=lambda w: selector_memory_mb(w, own=True),
        runtime=60,
    params:
        recipe=lambda w: selector_recipe(w, own=True),


rule validate_selector:
    """The selector's scores on the scenes that are kept for tuning it."""
    input:
        selector="{results}/models/selector.npz",
    output:
        scores="{results}/models/selector_validation.nc",
        record="{results}/recipes/validate_selector.json",
    log:
        "{results}/logs/validate_selector.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        recipe=lambda w: recipe(
            w,
            "seed",
            "scene",
            "system",
            "se_vs_test_snr",
            trials=study(w).config.learned_selector.validation_scenes,
        ),
    shell:
        "python -m squintless._pipeline validate_selector {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"
