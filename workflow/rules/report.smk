rule plot:
    """One figure, from its data alone."""
    input:
        data="{results}/data/{figure}.nc",
    output:
        png=report(
            "{results}/figures/{figure}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        pdf="{results}/figures/{figure}.pdf",
        record="{results}/recipes/plot_{figure}.json",
    log:
        "{results}/logs/plot_{figure}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=lambda w: recipe(w, needs=w.figure, modules=figure_modules([w.figure])),
        caption=lambda w: Caption(w.figure),
    shell:
        "python -m squintless._pipeline plot {params.recipe:q} -i {input:q} -o {output:q} > {log:q}"


rule tabulate:
    """One timing table, beside the paper's."""
    input:
        data="{results}/data/{table}.nc",
    output:
        csv=report(
            "{results}/tables/{table}.csv",
            caption="../report/timing.rst",
            category="Tables",
            labels={"table": "{table}"},
        ),
        latex="{results}/tables/{table}.tex",
        record="{results}/recipes/tabulate_{table}.json",
    log:
        "{results}/logs/tabulate_{table}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=reads(),
    shell:
        "python -m squintless._pipeline tabulate {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"


rule claims:
    """A computed verdict on each of the paper's claims."""
    input:
        data_files,
    output:
        claims="{results}/claims.json",
        metrics="{results}/metrics.json",
        csv=report(
            "{results}/tables/claims.csv",
            caption="../report/claims.rst",
            category="Tables",
            labels={"table": "claims"},
        ),
        latex="{results}/tables/claims.tex",
        record="{results}/recipes/claims.json",
    log:
        "{results}/logs/claims.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=reads(),
    shell:
        "python -m squintless._pipeline claims {params.recipe:q} -i {input:q} -o {output:q} > {log:q}"


rule report:
    """One page with every verdict, figure and table. The records say what was accepted."""
    input:
        data=data_files,
        pictures=lambda w: within(w, "figures/{}.png", study(w).figures),
        claims=lambda w: [] if study(w).links else within(w, "claims.json"),
        records=records,
    output:
        page="{results}/report.html",
        verdicts="{results}/reproduction.md",
        record="{results}/recipes/report.json",
    log:
        "{results}/logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=lambda w: recipe(
            w,
            *PAPER_KEYS,
            modules=figure_modules(study(w).figures),
            left_out=study(w).left_out,
        ),
    shell:
        "python -m squintless._pipeline report {params.recipe:q} -i {input:q} -o {output:q} > {log:q}"


rule article:
    """The same findings as a replication report."""
    input:
        data=data_files,
        figures=lambda w: within(w, "figures/{}.pdf", in_the_article(w)),
        claims="{results}/claims.json",
    output:
        pdf="{results}/article.pdf",
        record="{results}/recipes/article.json",
    log:
        "{results}/logs/article.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        recipe=lambda w: recipe(
            w,
            *PAPER_KEYS,
            modules=figure_modules(in_the_article(w)),
            left_out=study(w).left_out,
        ),
    shell:
        "python -m squintless._pipeline article {params.recipe:q}"
        " -i {input:q} -o {output:q} > {log:q}"
