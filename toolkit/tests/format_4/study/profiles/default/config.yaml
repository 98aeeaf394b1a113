# Snakemake reads this by itself. To see why each job runs, add `--workflow-profile none`.
quiet: [reason, host]
