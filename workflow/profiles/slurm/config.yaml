# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100
latency-wait: 60
# Add your site's account and partition:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
