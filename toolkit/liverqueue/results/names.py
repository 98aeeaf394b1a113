"""Each measure's name in the summary table, and in words."""

from ..model.classes import MELD_CLASSES, in_prose

EVERYONE = "life_years_everyone"
ALL = "All"  # the group of all patients
BLOOD_GROUP = "Blood group "  # how the name of such a group starts
BY_MELD = {f"ddts_{name}": name for name in MELD_CLASSES}
WORDS = {
    EVERYONE: "Years of life a year, over 10 years",
    **{measure: f"DDTS, MELD {name} (%)" for measure, name in BY_MELD.items()},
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


def indication_of(measure: str) -> str | None:
    """The indication whose DDTS a measure is, if it is one's."""
    group = measure.removeprefix("ddts_")
    return None if measure in WORDS or group.startswith(BLOOD_GROUP) else group


def measure_of(group: str) -> str:
    """The name of a group's DDTS as a measure."""
    return "ddts" if group == ALL else f"ddts_{group}"


def in_words(measure: str) -> str:
    """Any other measure is the DDTS of one indication, such as `ddts_HCC`."""
    return WORDS.get(measure) or f"DDTS, {in_prose(measure.removeprefix('ddts_'))} (%)"
