"""The names, colours and fonts that every figure and page shares."""

from typing import Any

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
# Colour-blind readers can tell these apart.
COLOURS = {"SCORE": "#444444", "ESDF": "#E69F00", "EDF": "#56B4E9", "FCFS": "#009E73"}
STYLE: Any = {
    "figure.dpi": 90,
    "font.size": 11,
    "axes.titlesize": 11.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "pdf.fonttype": 42,
}


def percent(share: float) -> str:
    """Such as 30%, or 12.5%."""
    return f"{100 * share:g}%"
