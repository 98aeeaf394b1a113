# The real workflow, small: snakemake --cores 8 --configfile tests/small.yaml
output: runs/small
shortages: [0.5]
warmup_years: 2
study_years: 3
cohort_years: 1
replications: 4
batch_size: 2
calibration_draws: 2
