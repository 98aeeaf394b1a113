"""Each measure's name in the summary table, and in words."""

from ..model.classes import in_prose

WORDS = {
    "life_years_10": "Life-years within 10 years of listing",
    "life_years_5": "Life-years within 5 years of listing",
    "life_years_prevalent": "Life-years in the next 10, of those already waiting",
    "ddts": "DDTS within 10 years (%)",
    "ddts_meld_26": "DDTS, MELD 26 and over (%)",
    "ddts_meld_36": "DDTS, MELD 36 and over (%)",
    "mxp_access": "Exceptions transplanted within 2 years (%)",
    "median_wait": "Median wait of recipients (months)",
    "list_size": "Patients on the list after 10 years",
    "inequity_1": "Inequity at 1 year (points)",
    "inequity_2": "Inequity at 2 years (points)",
    "inequity_10": "Inequity at 10 years (points)",
}


def in_words(measure: str) -> str:
    """Any other measure is the DDTS of one indication, such as `ddts_HCC`."""
    return WORDS.get(measure) or f"DDTS, {in_prose(measure.removeprefix('ddts_'))} (%)"
