"""One table out of an export, in which every row says all that is known of its registration.

A table of updates is stacked under the table of patients. Its rows then lack the patient's fields,
as do those of a history that gives them only once, and both are filled in alike.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ..tables.grid import SECOND_FILE, Values
from ..tables.header import Namer, absent_columns
from ..tables.table import Table
from . import ids

TIMES = ("days", "exit_date", "months", "years")
STARTS = ("from_days", "from_months", "from_years", "meld_date")
OF_THE_PATIENT = (
    *("listing_date", "entry_date", "last_seen_date", "indication", "blood_group"),
    *("person_id", "awaits_exception", "patients"),
)


def stack_updates(table: Table, path: Path, meld: str) -> None:
    """`meld` names the two columns of MELD, in the order of preference."""
    reader, options = table.reader, table.reader.options
    if "id" not in table:
        raise InputError(
            f"{table.name} has no column id, by which {path.name} would be joined to it. Add it, "
            "or map yours under labels: columns: in the config"
        )
    required = ["id|person_id", "|".join(STARTS)]
    updates = Table(
        path, required, [meld, "active", "meld_time"], reader, names=Namer(options, True)
    )
    if "id" not in updates:  # each update then goes to the person's registration of its date
        updates.columns["id"] = updates.columns.pop("person_id")
        table.columns["id"] = table.columns[table.first_of("person_id", "id")]
    if not updates.first_of("meld_class", "meld", "active"):
        raise InputError(
            f"{path.name} has no column meld, so it updates nothing. Map yours under labels: "
            "update_columns: in the config"
        )
    mapped = [x for x in options.labels.get("update_columns", {}) if not options.lacks_freely(x)]
    reader.problems += absent_columns(mapped, updates.header, "labels: update_columns")
    undated = updates.blank(updates.first_of(*STARTS))
    if undated.mean() > 0.05:
        updates.refuse(undated, "the update has no date. Fill it in", updates.first_of(*STARTS))
    updates.drop(undated, "updates without a date")
    if table.meld_column and updates.meld_column:
        table.columns[updates.meld_column] = table.columns.pop(table.meld_column)
    table.stack(updates)


def registrations(table: Table) -> Values:
    """A number for each row's registration, after ids are made alike and stray updates left out."""
    is_history = bool(table.first_of(*STARTS))
    for column in "id", "person_id":
        ids.refuse_false(table, column, is_history)
    if "id" not in table:
        return np.arange(len(table.rows))
    if is_history or "listing_date" in table:
        ids.respell(table, dates_so_far(table)["listing_date"])
    if table.second_name:
        _drop_orphans(table)
    rows = pd.DataFrame(dates_so_far(table)).assign(id=ids.numbered(table, "id"))
    if is_history and "listing_date" in table and rows.listing_date.isna().any():
        rows["listing_date"] = rows.listing_date.fillna(_listing_before(rows))
    return rows.groupby(["id", "listing_date"], dropna=False).ngroup().to_numpy()


def heads(table: Table, registration: Values) -> Values:
    """For each row, the place of the row that says the most of its registration."""
    filled = sum(~table.blank(name) for name in ("listing_date", "indication", "outcome", *TIMES))
    return pd.Series(filled).groupby(registration).transform("idxmax").to_numpy()


def fill_in(table: Table, registration: Values, head: Values) -> None:
    """Give each row of a history the patient's fields and the exit that it leaves empty."""
    if not table.first_of(*STARTS):
        return
    time = table.first_of(*TIMES)
    is_update = table.rows >= SECOND_FILE
    bare = is_update | table.blank("listing_date") & ("listing_date" in table)
    for column in filter(table.__contains__, OF_THE_PATIENT):
        blank = table.blank(column)
        table.inherit(column, blank & (is_update | ~blank[head]), head)

    # Among rows that each give their own end, an empty one is no reference to another.
    no_outcome = table.blank("outcome")
    no_exit = table.blank(time) & no_outcome
    exits = pd.Series(np.arange(len(head))).mask(no_exit).groupby(registration)
    source = exits.transform("last").fillna(pd.Series(head)).to_numpy(int)
    only_one = (exits.transform("count") == 1).to_numpy() & ~no_outcome[source]
    for column in time, "outcome":
        table.inherit(column, no_exit & (bare | only_one), source)


def dates_so_far(table: Table) -> dict[str, Values]:
    """The dates as far as they can be read. A bad one is reported later, if its row is kept."""
    names = ["listing_date", "meld_date", "exit_date"]
    found = table.quietly().dates([name for name in names if name in table])
    return {name: found.get(name, np.full(len(table.rows), np.nan)) for name in names}


def _drop_orphans(table: Table) -> None:
    numbers, is_update = ids.numbered(table, "id"), table.rows >= SECOND_FILE
    orphans = is_update & ~np.isin(numbers, numbers[~is_update])
    if orphans.any():
        theirs, ours = (table.spelled("id")[place] for place in (int(orphans.argmax()), 0))
        cause = (
            f"the id is not in {table.name}. Check that both files are of one extract, and write "
            f"their ids alike: here is {theirs!r}, and there {ours!r}"
        )
        if orphans.sum() == is_update.sum() and not table.faulty:
            raise InputError(f"{table.place(table.rows[orphans])}: {cause}")
        table.warn(cause, table.rows[orphans])
    alone = ~is_update & ~np.isin(numbers, numbers[is_update])
    table.assume(table.rows[alone], "no update is found, so the MELD at listing holds throughout")
    table.drop(orphans, "updates of an id that is not among the patients")


def _listing_before(rows: pd.DataFrame) -> "pd.Series[float]":
    """The listing that each update belongs to: its id's latest by that date, or else the first."""
    listings = rows[["id", "listing_date"]].dropna().drop_duplicates().sort_values("listing_date")
    first = rows.id.map(listings.groupby("id").listing_date.first())
    again = rows.id.isin(listings.id[listings.id.duplicated()])
    asked = rows.loc[again, ["id", "meld_date"]].dropna().sort_values("meld_date")
    found = pd.merge_asof(asked, listings, left_on="meld_date", right_on="listing_date", by="id")
    latest = found.listing_date.set_axis(asked.index).fillna(first)
    return first.mask(again, latest)
