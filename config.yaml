# The paper's study. config.schema.yaml checks every key, and docs/reference.md describes each.

data: data # the folder of the tables. Any other gets its own results, under runs/

# A scenario is a policy at a shortage.
policies: [ESDF, SCORE] # EDF and FCFS can run too
shortages: [0, 0.15, 0.3, 0.5] # the share of organs withheld during the study

warmup_years: 15 # from an empty list, without a shortage
warmup_policy: null # null: the scenario's own
study_years: 10
cohort_years: 2 # the rates are those of the patients listed in these first years of the study

replications: 10
batch_size: 100 # the replications in one job, which never changes the results
seed: 1
paired: false # false: each scenario has its own seed, as in the paper; true: the same patients

meld_change_rate: 0.5 # changes of MELD class a year; two in three are upward
meld_boundary: move # inward from the lowest and the highest class; or stay
tail_events: 30 # the fewest events behind the hazard after the follow-up ends
