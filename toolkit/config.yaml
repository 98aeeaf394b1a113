# The study. Every key is checked, and the repository's toolkit/docs/reference.md describes each.

# The folder of tables. Any other than `data` gets its own results, under runs/.
data: data

# Your list's own rule, such as examples/policies/meld_with_exceptions.py. It is always run, as the
# warm-up and the reference. Without it, PRACTICE (your list's observed practice) takes that place.
status_quo: null

# A scenario is a policy at a shortage. Such as [ESDF, EDF, examples/policies/sickest_first.py].
# null: ESDF, and SCORE if the data have a score.csv. Without one, SCORE is only our stand-in.
policies: null
shortages: # share of organs withheld in the study phase
  - 0
  - 0.15
  - 0.3
  - 0.5
  # - {0: 0.3, 2: 0} # a schedule: 30% from year 0, none from year 2. The report then opens with it

warmup_years: 15 # from an empty list, without shortage; dated flows start when they start
warmup_policy: null # null: the status quo, if there is one; own: each scenario's own
study_years: 10
cohort_years: 2 # rates are those of the patients listed in these first study years

replications: 10
batch_size: 100 # replications in one job; it never changes the results
seed: 1
calibration_draws: 20 # so that the summary's intervals cover the fit's own error; 0 for none
other_removals: untreated # in life-years they live as untreated candidates; or recipient, or dead
paired: false # false: each scenario has its own seed, as in the paper; true: the same patients

meld_change_rate: null # null: the model's own, which is 0.5 a year for the paper's tables
meld_boundary: move # or stay, in the lowest and highest class
suitable_share: null # one probability that any offer is accepted; null: as fitted, or else 1
corrected_hazards: false # true: DDTS hazards 20 to 45% higher, as a sensitivity run
engine: events # or steps, the paper's own slower algorithm

# For your own tables.
indications: null # null: the paper's. Or your own groups, such as [alcohol, PSC, MXP]
prepare: null # a .py file that reshapes your tables first; examples/prepare/ has recipes
layout: null # star, srtr, or a file that holds your registry's names and codes
tail_events: 30 # the least number of events behind the hazard after follow-up ends
date_order: null # day-first or month-first, if the dates are ambiguous
serial_dates: null # excel, sas or r, if the dates are counts of days
follow_up_start: null # YYYY-MM-DD: the first day observed; null: found from the dates
follow_up_end: null # the last day, which is the exit date of waiting patients who have none
cut_off: null # YYYY-MM-DD: fit on what was known then, and predict the rest
method: null # null: registry, unless the follow-up asks for the paper's
labels: {} # such as {outcome: {DCD: ddts}, columns: {statut: outcome}}
files: {} # such as {patients: list.csv, updates: melds.csv}, if their columns do not tell
exclude: {} # such as {children: {age: "<18"}}
regroup: {} # such as {HCC: {second_diagnosis: [4400, 4401]}}
