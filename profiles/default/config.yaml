# Snakemake reads this by itself. To see why each job runs, add `--workflow-profile none`.
quiet: [reason, host]
# A killed run finishes when it is started again. The workflow has a lock of its own, which ends with it.
rerun-incomplete: true
nolock: true
