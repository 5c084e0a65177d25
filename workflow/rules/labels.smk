rule label_scenes:
    """Every candidate subarray's rate in each scene, by exhaustive search; and the CNN's classes."""
    input:
        scenes="{results}/channels/{population}.nc",
    output:
        labels="{results}/labels/{population}.nc",
        record="{results}/recipes/{population}_labels.json",
    log:
        "{results}/logs/{population}_labels.log",
    priority: ON_THE_LONGEST_CHAIN
    conda:
        ENVIRONMENT
    threads: label_threads
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        recipe=lambda w: recipe(
            w,
            "seed",
            "scene",
            "system",
            "learning_data",
            needs="selector_transfer",
            population=w.population,
        ),
    shell:
        "python -m squintless._pipeline label {params.recipe:q}"
        " -i {input:q} -o {output:q} -t {threads} > {log:q}"
