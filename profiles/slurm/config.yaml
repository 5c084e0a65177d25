# snakemake --workflow-profile slurm --config scale=paper
executor: slurm
jobs: 100
cores: 200
max-threads: 2
latency-wait: 60
# Add your site's account and partition:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition

# As in the default profile, which this one replaces.
rerun-triggers: [mtime]
rerun-incomplete: true
nolock: true
scheduler: greedy
