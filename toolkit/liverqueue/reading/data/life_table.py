"""Read follow-up that is given as a life table: events and person-days by interval."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.classes import MXP
from ...model.data import Step
from ..tables.columns import Values
from ..tables.reader import Reader
from ..tables.table import Table


class LifeTable(NamedTuple):
    """The fields of `Data` that a life table fills."""

    life_table: pd.DataFrame
    steps: tuple[Step, ...]


def read_life_table(path: Path, reader: Reader) -> LifeTable:
    """The events and person-days by law, class and interval. Rows of one such cell are added up."""
    required = ["meld_class|meld", "from_days", "to_days", "events", "person_days"]
    table = Table(path, required, ["indication", "law", "method"], reader)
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
    rows = table.without(rows, rows.person_days == 0, "intervals without any time at risk")
    totals = rows.groupby(list(keys), as_index=False).agg(
        {"to_days": "max", "events": "sum", "person_days": "sum"}
    )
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
