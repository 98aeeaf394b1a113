# Written by `snakemake fit`: fitted to the paper's bars at 0%, 15%, 30%, 50%, not observed.
meld_ratio: 1.128
cirrh_factor: 1.539
other_factor: 1.305
mxp_factor: 5.048
late_factor: 0.08983
exception_rate: 0.1767
mxp_transplant_rate: 0.7733
class_years: 1.353
sharpness: 1.028
ceiling: 906.0
hcc_years: 0.2056
other_years: 3.971
mxp_ceiling: 1142.0
