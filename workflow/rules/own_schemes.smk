# A user's curves in the paper's rate figures. All of it stays under own/, apart from our results.


rule evaluate_own_scheme:
    """One of the config's `own_schemes`, on the trials of one figure."""
    input:
        scenes=ours("channels/trials.nc"),
    output:
        data="{results}/own/data/{scheme}/{figure}.nc",
        record="{results}/own/recipes/{scheme}.{figure}.json",
    log:
        "{results}/own/logs/{scheme}.{figure}.log",
    wildcard_constraints:
        scheme=r"\w+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        recipe=own_recipe,
    shell:
        "python -m squintless._pipeline evaluate_own {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


rule plot_own:
    """One figure, with our stored curves and the user's."""
    input:
        ours=ours("data/{figure}.nc"),
        own=lambda w: within(w, f"own/data/{{}}/{w.figure}.nc", study(w).own_schemes),
    output:
        png="{results}/own/figures/{figure}.png",
        pdf="{results}/own/figures/{figure}.pdf",
        record="{results}/own/recipes/plot_own_{figure}.json",
    log:
        "{results}/own/logs/plot_own_{figure}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=lambda w: recipe(
            w, modules=figure_modules([w.figure]), order=list(study(w).own_schemes)
        ),
    shell:
        "python -m squintless._pipeline plot_own {params.recipe:q} -i {input:q} -o {output:q} > {log:q}"
