rule draw_scenes:
    """Each scene's paths and targets, from which any array's channel is rebuilt."""
    output:
        scenes="{results}/channels/{population}.nc",
        record="{results}/recipes/{population}_scenes.json",
    log:
        "{results}/logs/{population}_scenes.log",
    priority: ON_THE_LONGEST_CHAIN
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=lambda w: recipe(
            w,
            "seed",
            "scene",
            "trials" if w.population == "trials" else "learning_data",
            population=w.population,
        ),
    shell:
        "python -m squintless._pipeline draw_scenes {params.recipe:q} -o {output:q} > {log:q}"
