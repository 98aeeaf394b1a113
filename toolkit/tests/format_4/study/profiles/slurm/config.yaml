# snakemake --profile profiles/slurm
# Needs snakemake-executor-plugin-slurm, and the study and its environment on a shared disk.
executor: slurm
jobs: 100
latency-wait: 60
default-resources: # megabytes and minutes
  mem_mb: 3000
  runtime: 30
  # slurm_account: yours
  # slurm_partition: yours
set-resources:
  batch:
    mem_mb: 1000
  summary:
    runtime: 120
