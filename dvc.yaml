# One stage: Snakemake holds the graph and decides what is stale. DVC stores and fetches.
stages:
  build:
    cmd: snakemake --config scale=${scale}
    deps:
      - Snakefile
      - workflow
      - src/squintless
      - examples/canyon_300ghz.npz
    params:
      - config/config.yaml:
      - config/learning.yaml:
      - config/extensions.yaml:
    # Without `persist`, DVC would delete the outputs before Snakemake could reuse them.
    outs:
      - results/${scale}/channels: {persist: true}
      - results/${scale}/labels: {persist: true}
      - results/${scale}/models: {persist: true}
      - results/${scale}/data: {persist: true}
      - results/${scale}/figures: {persist: true}
      - results/${scale}/tables: {persist: true}
      - results/${scale}/article.pdf: {persist: true}
      # These change at every `squintless accept`, so they are text in git.
      - results/${scale}/recipes: {persist: true, cache: false}
      - results/${scale}/report.html: {persist: true, cache: false}
      - results/${scale}/reproduction.md: {persist: true, cache: false}
      - results/${scale}/claims.json: {persist: true, cache: false}
    metrics:
      - results/${scale}/metrics.json: {persist: true, cache: false}
plots:
  - results/${scale}/figures
