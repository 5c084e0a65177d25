"""What Snakemake cannot do: tell by content what is stale, and check stored results."""
