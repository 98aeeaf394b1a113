"""Each measure's name in the summary table, and in words."""

MEASURES = {
    "life_years_10": "Life-years within 10 years of listing",
    "life_years_5": "Life-years within 5 years of listing",
    "life_years_prevalent": "Life-years in the next 10, of those already waiting",
    "ddts": "DDTS within 10 years (%)",
    "ddts_CIRRH": "DDTS, cirrhosis (%)",
    "ddts_HCC": "DDTS, HCC (%)",
    "ddts_OTHER": "DDTS, other indications (%)",
    "ddts_MXP": "DDTS, exceptions (%)",
    "ddts_meld_26": "DDTS, MELD 26 and over (%)",
    "ddts_meld_36": "DDTS, MELD 36 and over (%)",
    "mxp_access": "Exceptions transplanted within 2 years (%)",
    "median_wait": "Median wait of recipients (months)",
    "list_size": "Patients on the list after 10 years",
    "inequity_1": "Inequity at 1 year (points)",
    "inequity_2": "Inequity at 2 years (points)",
    "inequity_10": "Inequity at 10 years (points)",
}
