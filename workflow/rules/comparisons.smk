# The config's `comparisons`: what `squintless compare` does, in ranges of links.


rule compare_links:
    """A range of links of one comparison."""
    output:
        data=temp("{results}/own/parts/{comparison}.{first}-{last}.nc"),
        record=temp("{results}/own/parts/{comparison}.{first}-{last}.json"),
    log:
        "{results}/own/logs/comparisons/{comparison}.{first}-{last}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        recipe=comparison_recipe,
    shell:
        "python -m squintless._pipeline compare_links {params.recipe:q} -o {output:q} > {log:q}"


rule merge_comparison:
    """The ranges as one result, with the statistics over all links."""
    input:
        comparison_parts,
    output:
        data="{results}/own/comparisons/{comparison}.nc",
        record="{results}/own/recipes/compare_{comparison}.json",
    log:
        "{results}/own/logs/comparisons/{comparison}.merge.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=15,
    params:
        recipe=lambda w: recipe(w, trials=comparison(w).links),
    shell:
        "python -m squintless._pipeline merge_comparison {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


rule report_comparison:
    """Its table and its plot."""
    input:
        data="{results}/own/comparisons/{comparison}.nc",
    output:
        text="{results}/own/comparisons/{comparison}.txt",
        latex="{results}/own/comparisons/{comparison}.tex",
        csv="{results}/own/comparisons/{comparison}.csv",
        png="{results}/own/comparisons/{comparison}.png",
        pdf="{results}/own/comparisons/{comparison}.pdf",
        record="{results}/own/recipes/report_{comparison}.json",
    log:
        "{results}/own/logs/comparisons/{comparison}.report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=15,
    params:
        recipe=reads(),
    shell:
        "python -m squintless._pipeline report_comparison {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"
