"""Read follow-up that is given as a life table: events and person-days by interval."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.classes import MXP
from ...model.data import Step
from ..formats.raw import RawTable, Values
from ..plausibility import checks, unused_columns
from ..tables.reader import Reader
from ..tables.table import Table

CELLS_OF_A_CLASS = ["law", "indication", "meld_class"]


class LifeTable(NamedTuple):
    """The fields of `Data` that a life table fills."""

    life_table: pd.DataFrame
    steps: tuple[Step, ...]


def read_life_table(raw: RawTable, reader: Reader) -> LifeTable:
    """The events and person-days by law, class and interval. Rows of one such cell are added up."""
    required = ["meld_class|meld", "from_days", "to_days", "events", "person_days"]
    table = Table(raw, required, ["indication", "law", "method"], reader)
    unused_columns.refuse(table)
    if updates := reader.options.files.get("updates"):
        table.warn(f"there are no patients to update, so {updates} is not read. Remove that entry")
    law = table.labels("law") if "law" in table else np.full(len(table.rows), "ddts", object)
    start = table.numbers("from_days")
    end = table.numbers("to_days", empty=np.inf)
    events = table.numbers("events", whole=True)
    exposure = table.numbers("person_days")
    classes = table.classes(empty=events + exposure == 0, awaits=law == "exception")
    keys = {"law": law, **classes, "from_days": start}

    table.refuse(end <= start, "the interval is empty. End it after from_days", "to_days")
    table.refuse((events > 0) & (exposure == 0), "events need time at risk. Give it", "person_days")
    table.refuse(
        (law == "predicted") & (classes["indication"] != MXP),
        "only MXP has a predicted law. For transplants, write transplanted",
        "law",
    )
    _refuse_overlaps(table, keys, end)

    counts = {"to_days": end, "events": events.astype(np.int64), "person_days": exposure}
    rows = table.frame(keys | counts)
    _refuse_broken_time_axis(rows, table)
    rows = table.without(rows, rows.person_days == 0, "intervals without any time at risk")
    totals = rows.groupby(list(keys), as_index=False).agg(
        {"to_days": "max", "events": "sum", "person_days": "sum"}
    )
    checks.judge(checks.OF_LIFE_TABLE, totals, table)
    checks.judge(checks.OF_RATES, totals, table)
    return LifeTable(totals, steps=(*table.steps, Step("kept", "Rows kept", len(rows))))


def _refuse_overlaps(table: Table, keys: dict[str, Values], end: Values) -> None:
    """Report the intervals in which another of the same law and indication starts."""
    for _, rows in table.frame(keys).groupby(["law", "indication"]):
        starts = np.unique(rows.from_days)
        starts_before_end = np.searchsorted(starts, end)
        starts_up_to_own = np.searchsorted(starts, keys["from_days"], side="right")
        table.refuse(
            np.isin(table.rows, rows.index) & (starts_before_end > starts_up_to_own),
            "another interval starts inside this one. Cut an indication's classes alike",
            "to_days",
        )


def _refuse_broken_time_axis(rows: pd.DataFrame, table: Table) -> None:
    """Report the classes whose intervals do not follow each other from day 0."""
    if table.has_problems:  # a row with a bad cell is left out, which would look like a gap
        return
    shortest = rows.groupby([*CELLS_OF_A_CLASS, "from_days"]).to_days.transform("min")
    table.refuse_rows(
        rows.index[rows.to_days > shortest],
        "the interval overlaps a shorter one of its class, which starts on the same day. Start "
        "each where the one before ends, with its own events and person_days alone",
        "to_days",
    )
    table.refuse_rows(
        _after_a_gap(rows, CELLS_OF_A_CLASS),
        "no interval of this class ends where this one starts. Cover the time from day 0 without "
        "a gap, with 0 events and 0 person_days where no one is at risk",
        "from_days",
    )
    if not table.has_problems:
        table.refuse_rows(
            _after_a_gap(rows[rows.person_days > 0], ["law"]),
            "no class has any time at risk just before this interval starts, so the hazard then "
            "is not known. Give the follow-up from day 0, without a gap",
            "from_days",
        )


def _after_a_gap(rows: pd.DataFrame, keys: list[str]) -> pd.Index:
    """The rows that start later than day 0, and than every earlier interval of their group ends."""
    # Intervals such as 0-30 and 31-90 include their last day.
    step = 0 if rows.from_days.isin(rows.to_days).any() else 1
    rows = rows.sort_values("from_days")
    rows = rows.assign(covered=rows.groupby(keys).to_days.cummax())
    covered_before = rows.groupby(keys).covered.shift(fill_value=0)
    return rows.index[rows.from_days.round(1) > (covered_before + step).round(1)]
