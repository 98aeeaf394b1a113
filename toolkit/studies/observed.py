"""The published figures that the French-sized lists are set beside.

data/france/README.md gives their sources.
"""

import pandas as pd

from liverqueue.model.classes import MELD_CLASSES

from . import us
from .common import DATA

# Eurotransplant's classes are wider. This one holds most of each of ours.
EUROTRANSPLANT_CLASSES = ["6-14", "15-24", "15-24", "25-35", "25-35", "36-40"]


def france_by_year() -> pd.DataFrame:
    """France's counts of 2005-13, with the list at each year's end and the person-years on it."""
    table = pd.read_csv(DATA / "france" / "by_year.csv", index_col="year")
    table["waiting"] = table.waiting_1_january.shift(-1)
    table["person_years"] = (table.waiting + table.waiting_1_january) / 2
    table["ddts"] = table.died + table.removed_for_worsening
    table["removed"] -= table.removed_for_worsening
    return table.dropna(subset="listings")


def us_thirds(outcome: str) -> pd.DataFrame:
    """The percent with an outcome within a year, by MELD class at listing and third of the US."""
    folder = us.FOLDER / "thirds"
    percents = {third: us.observed_in(folder / third, pools={})[outcome] for third in us.THIRDS}
    return pd.DataFrame(percents).loc[list(MELD_CLASSES)]


def eurotransplant(outcome: str) -> "pd.Series[float]":
    """The percent of candidates with cirrhosis who have an outcome within 90 days of listing."""
    counts = pd.read_csv(DATA / "published/outcomes_90_days.csv", index_col="meld")
    counts = counts[counts.measured == "at_listing"].loc[EUROTRANSPLANT_CLASSES]
    return (100 * counts[outcome] / counts.scores).set_axis(MELD_CLASSES)


def one_year_ddts() -> pd.DataFrame:
    """The published range by MELD class, in percent.

    Eurotransplant's figures are at 90 days, so they can only raise its upper end.
    """
    thirds = us_thirds("ddts")
    highest = thirds.assign(eurotransplant=eurotransplant("ddts")).max(axis=1)
    return pd.DataFrame({"low": thirds.min(axis=1), "high": highest})


def meld_before_death() -> pd.DataFrame:
    """The median and quartiles of MELD before 11,885 deaths on the US list, by days before."""
    return pd.read_csv(DATA / "published/meld_before_death.csv", index_col="days_before")
