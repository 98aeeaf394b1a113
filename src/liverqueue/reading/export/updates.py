"""What a history may follow beside the MELD class: the score itself, and inactive spells.

Each gives the history two columns: `meld` and `next_meld`, or `active` and `next_active`. On a
patient's last stretch the two are equal.
"""

import math

import numpy as np
import pandas as pd

from ...model.classes import MELD_POINTS
from ..tables import cells
from ..tables.grid import Values
from ..tables.table import Table

UNUSED = "the column active is not used, since {}"


def states(table: Table) -> dict[str, Values]:
    """The scores if a rule will need them, and 1, 0 or NaN for whether each row is active."""
    found: dict[str, Values] = {}
    reader = table.reader
    if reader.options.status_quo is not None:
        scores = table.parse(table.meld_column, _score, np.int8)
        found |= {"meld": scores} if scores.all() else {}
    if "active" in table:
        # Earlier releases passed over any column of this name, so only a rule makes it an error.
        lenient = reader.options.status_quo is None
        words = table.quietly() if lenient else table
        active = words.labels("active", empty="")
        if lenient and words.reader.problems:
            cause = f"it cannot be read. {words.reader.problems[0]}"
            table.warn(UNUSED.format(cause))
        else:
            found["active"] = np.where(active == "", math.nan, active == "yes")
    return found


def followed(rows: pd.DataFrame, table: Table) -> tuple[pd.DataFrame, list[str]]:
    """The stretches with each state that can be used and its next value, and those columns."""
    names = ["meld"] if "meld" in rows else []
    if "active" in rows and not rows.active.all():
        served = rows.outcome == "transplanted"
        stale = served & ~rows.active
        if rows.spell.is_unique or stale.sum() > served.sum() / 2:
            cause = (
                "it does not read as a history: give a new row, with its date, each time that a "
                "patient becomes inactive or active again"
            )
            table.warn(UNUSED.format(cause))
        else:
            table.assume(rows.index[stale], "transplanted while inactive, counted as active")
            rows = rows.assign(active=rows.active | served)
            names.append("active")
    last = rows.next_class == ""
    after = {f"next_{name}": np.where(last, rows[name], np.roll(rows[name], -1)) for name in names}
    return rows.assign(**after) if after else rows, [*names, *after]


def _score(text: str) -> int:
    """0 for a class. A cell that is neither has been reported already."""
    try:
        return int(cells.meld(text, MELD_POINTS)[0])
    except cells.BadCellError:
        return 0
