"""How the codes of the tables are written for a reader."""

from .classes import MELD_CLASSES

NAMES = {
    "CIRRH": "Cirrhosis",
    "OTHER": "Other",
    "MXP": "Exception",
    "ddts": "DDTS",
    "transplanted": "Transplanted",
    "waiting": "Still waiting",
    **{meld_class: f"MELD {meld_class}" for meld_class in MELD_CLASSES},
}


def percent(share: float) -> str:
    """Such as 30%, or 12.5%."""
    return f"{100 * share:g}%"
