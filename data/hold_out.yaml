# Written by `snakemake fit`: fitted to the paper's bars at 0%, 50%, not observed.
meld_ratio: 1.136
cirrh_factor: 1.688
other_factor: 1.243
mxp_factor: 6.329
late_factor: 0.0724
exception_rate: 0.1701
mxp_transplant_rate: 0.9023
class_years: 0.3148
sharpness: 2.01
ceiling: 923.2
hcc_years: 0.526
other_years: 6.429
mxp_ceiling: 994.2
