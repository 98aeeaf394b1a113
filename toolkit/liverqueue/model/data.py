"""The clean tables of a registry: what the readers produce, and what a model is fitted to.

A *registration* runs from a listing to its exit. For a patient who is granted an exception, the
wait for it and the time after it are two registrations. An *interval at risk* is a part of a
registration with one MELD and one status. Days count from the listing or, for MXP, from the
exception.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from ..files.errors import warnings_in
from .classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, MXP, PAPER_CLASSES, Classes
from .period import Period
from .settings import DataOptions

NO_PERIOD = "The follow-up has no dates, so its period of observation is not known."
STEP_KINDS = ("before prepare", "read", "left out", "kept", "assumed")


class Step(NamedTuple):
    """A line of the flow chart that leads from the rows read to the people counted."""

    kind: str  # one of STEP_KINDS
    step: str
    number: int


class Observed(NamedTuple):
    """A follow-up before its equal rows are merged."""

    intervals: pd.DataFrame  # a row for each interval at risk
    exits: pd.DataFrame  # a row for each registration, and the day number on which it was `listed`
    period: Period | None = None
    months: pd.DataFrame | None = None


class PastFlows(NamedTuple):
    """Counts by period since the list began, each from day `first` to before day `last`."""

    listings: pd.DataFrame
    donors: pd.DataFrame

    @property
    def end(self) -> float:
        """The day after the last period of listings, on which a simulated study starts."""
        return self.listings["last"].max()


@dataclass(frozen=True, eq=False)
class Data:
    """The clean tables. The follow-up is either `exits`, perhaps with a `history`, or `life_table`.

    A row of the follow-up stands for as many `patients` as that column says.
    """

    listings: pd.DataFrame  # `patients` listed over some `years`, which set the rates to come
    donors: pd.DataFrame  # likewise for `donors`
    score: pd.DataFrame  # the points of SCORE
    classes: Classes = PAPER_CLASSES
    exits: pd.DataFrame | None = None  # registrations by class at listing: `days` and `outcome`
    life_table: pd.DataFrame | None = None  # `events` and `person_days` by law, class and interval
    history: pd.DataFrame | None = None  # intervals at risk, by the class that held during each
    dated: pd.DataFrame | None = None  # the registrations one by one, if they have dates
    later: Observed | None = None  # the follow-up without the cut-off, if there is one
    past: PastFlows | None = None
    after_transplant: pd.DataFrame | None = None  # rows of the model's `hazards`
    method: Literal["paper", "registry"] = "registry"
    options: DataOptions = field(default_factory=DataOptions)
    notes: tuple[str, ...] = ()
    organs_were_used: bool = False  # the donors follow from the transplant dates
    synthetic: bool = False
    has_indications: bool = True  # if not, CIRRH stands for all patients
    files: tuple[Path, ...] = ()  # where the tables came from, for the provenance alone
    period: Period | None = None
    months: pd.DataFrame | None = None  # listings, exits and list size, month by month
    steps: tuple[Step, ...] = ()
    # The dated intervals at risk in which a patient could be offered an organ, if there is a rule.
    eligible: pd.DataFrame | None = None

    @property
    def has_transplants(self) -> bool:
        """Whether the follow-up shows any, without which there is no observed practice."""
        if self.exits is not None:
            return bool((self.exits.outcome == "transplanted").any())
        assert self.life_table is not None
        return bool(self.life_table.events[self.life_table.law == "transplanted"].any())

    def at_risk(self, law: str) -> pd.DataFrame | None:
        """The rows that a law is fitted on, with their `event`. A life table has none.

        The registry method reads the current MELD, and the paper's method the MELD at listing.
        Any outcome but the law's own event censors.
        """
        if self.exits is None:
            return None
        rows = self.exits
        if self.history is not None and self.method == "registry":
            rows = self.history

        awaits_exception = rows.outcome.isin(BEFORE_EXCEPTION)
        rows = rows[awaits_exception] if law == "exception" else rows[~awaits_exception]
        event = "transplanted" if law == "predicted" else law
        if event == "transplanted" and "active" in rows:
            rows = rows[rows.active]
        if law == "predicted":
            rows = rows[rows.indication == MXP]
        return rows.assign(event=rows.outcome == event)

    def flow(self) -> pd.DataFrame:
        """From the rows read to the people counted, and then all that was assumed of them."""
        steps = sorted(self.steps, key=lambda step: STEP_KINDS.index(step.kind))
        return pd.DataFrame(steps, columns=Step._fields)

    def account(self) -> dict[str, Any]:
        """The period in a sentence, the flow and the warnings, as the provenance stores them."""
        return {
            "period": str(self.period) if self.period else NO_PERIOD,
            "flow": self.flow().to_dict("records"),
            "doubts": warnings_in(self.notes),  # the key is part of the stored format
        }

    def summary(self) -> pd.DataFrame:
        """Listings, patients, events and years of follow-up in each class."""
        keys = ["indication", "meld_class"]
        listed = self.listings.assign(listed_per_year=self.listings.patients / self.listings.years)
        parts = [listed.groupby(keys)[["listed_per_year"]].sum()]
        if self.exits is not None:
            days_at_risk = self.exits.days - self.exits.get("from_days", 0)
            rows = self.exits.assign(person_days=days_at_risk * self.exits.patients)
            parts.append(rows.groupby(keys)[["patients"]].sum())
            parts.append(rows.pivot_table("patients", keys, "outcome", "sum"))
        else:
            assert self.life_table is not None
            events = self.life_table.pivot_table("events", keys, "law", "sum")
            # MXP's transplants may stand under either of two laws, or under both.
            by_outcome = events.T.rename({"predicted": "transplanted"}).groupby("law").max()
            parts.append(by_outcome.T)
            rows = self.life_table[self.life_table.law.isin(["ddts", "exception"])]
        years = rows.groupby(keys).person_days.sum() / DAYS_PER_YEAR
        table = pd.concat([*parts, years.rename("person_years")], axis=1).fillna(0)
        counts = table.columns.drop(["listed_per_year", "person_years"])
        table = table.astype(dict.fromkeys(counts, int)).round(1)
        return table.loc[sorted(table.index, key=lambda key: self.classes.number[*key, False])]


def is_new_listing(registrations: pd.DataFrame) -> "pd.Series[bool]":
    """An MXP row that `follows` a wait for an exception is no new listing.

    Without ids no row is known to follow another. Then every MXP row is taken to, if any exception
    was granted.
    """
    if registrations.follows.any():
        return ~registrations.follows
    any_granted = (registrations.outcome == "exception").any()
    return ~((registrations.indication == MXP) & any_granted)
