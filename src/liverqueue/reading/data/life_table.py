"""Follow-up as a life table: events and person-days by interval."""

from pathlib import Path
from typing import Any

import numpy as np

from ...model.data import Step
from ..tables.reader import Reader
from ..tables.table import Table


def read_life_table(path: Path, reader: Reader) -> dict[str, Any]:
    """Events and person-days by law, class and interval, and the steps that led to them."""
    required = ["meld_class|meld", "from_days", "to_days", "events", "person_days"]
    table = Table(path, required, ["indication", "law", "method"], reader)
    law = table.labels("law") if "law" in table else np.full(len(table.rows), "ddts", object)
    start, end = table.numbers("from_days"), table.numbers("to_days", empty=np.inf)
    events, exposure = table.numbers("events", whole=True), table.numbers("person_days")
    columns = {"law": law} | table.classes(events + exposure == 0, awaits=law == "exception")
    table.refuse(end <= start, "the interval is empty. End it after from_days", "to_days")
    table.refuse((events > 0) & (exposure == 0), "events need time at risk. Give it", "person_days")
    not_mxp = (law == "predicted") & (columns["indication"] != "MXP")
    table.refuse(
        not_mxp, "only MXP has a predicted law. For transplants, write transplanted", "law"
    )
    for _, rows in table.frame(columns | {"start": start}).groupby(["law", "indication"]):
        starts = np.unique(rows.start)
        inside = np.searchsorted(starts, end) - np.searchsorted(starts, start, side="right")
        cause = "another interval starts inside this one. Cut an indication's classes alike"
        table.refuse(np.isin(table.rows, rows.index) & (inside > 0), cause, "to_days")
    columns["from_days"] = start
    counts = {"to_days": end, "events": events.astype(np.int64), "person_days": exposure}
    frame = table.frame(columns | counts)
    frame = table.without(frame, frame.person_days == 0, "intervals without any time at risk")
    cells = frame.groupby(list(columns), as_index=False)
    return {
        "life_table": cells.agg({"to_days": "max", "events": "sum", "person_days": "sum"}),
        "steps": (*table.steps, Step("kept", "Rows kept", len(frame))),
    }
