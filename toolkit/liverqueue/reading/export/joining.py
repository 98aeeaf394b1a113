"""Make one table of an export, in which every row says all that is known of its registration.

A table of updates is stacked under the table of patients. Its rows then lack the patient's fields,
as do those of a history that gives them only once, and both are filled in alike.
"""

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ..formats.raw import RawTable, Values
from ..tables.header import DEATH_COLUMNS, END_COLUMNS, START_COLUMNS, Namer, absent_columns
from ..tables.layout import UNUSED
from ..tables.table import Table
from . import ids

PATIENT_COLUMNS = (  # which a history may give on one row only
    *DEATH_COLUMNS,
    "listing_date",
    "entry_date",
    "last_seen_date",
    "indication",
    "blood_group",
    "person_id",
    "awaits_exception",
    "patients",
)
MOST_UNDATED = 0.05  # the share of updates that may lack a date, and are then left out


def stack_updates(table: Table, raw: RawTable, any_meld_column: str) -> None:
    """Read a table of updates, and put its rows under those of the patients."""
    reader = table.reader
    options = reader.options
    if "id" not in table:
        raise InputError(
            f"{table.name} has no column id, by which {raw.name} would be joined to it. Add it, "
            "or map yours under labels: columns: in the config"
        )
    required = ["id|person_id", "|".join(START_COLUMNS)]
    optional = [any_meld_column, "active", "meld_time"]
    updates = Table(raw, required, optional, reader, namer=Namer(options, updates=True))
    if "id" not in updates:  # each update then goes to the person's registration of its date
        updates.cells["id"] = updates.cells.pop("person_id")
        table.cells["id"] = table.cells[table.first_of("person_id", "id")]
    if not updates.first_of("meld_class", "meld", "active"):
        raise InputError(
            f"{raw.name} has no column meld, so it updates nothing. Map yours under labels: "
            "update_columns: in the config"
        )
    mapped = options.labels.get("update_columns", {})
    needed = [name for name in mapped if mapped[name] != UNUSED and not options.is_optional(name)]
    reader.problems += absent_columns(needed, updates.header.cells, "labels: update_columns")

    start_column = updates.first_of(*START_COLUMNS)
    undated = updates.blank(start_column)
    if undated.mean() > MOST_UNDATED:
        updates.refuse(undated, "the update has no date. Fill it in", start_column)
    updates.drop(undated, "updates without a date")
    if table.meld_column and updates.meld_column:  # the two must have one name to be stacked
        table.cells[updates.meld_column] = table.cells.pop(table.meld_column)
    table.stack(updates)


def number_registrations(table: Table) -> Values:
    """A number for each pair of id and listing date.

    The ids are first checked and spelled alike, and updates of an unknown id are left out.
    """
    is_history = table.has_starts
    for column in "id", "person_id":
        ids.check(table, column, is_history)
    if "id" not in table:
        return np.arange(len(table.rows))
    dates = pd.DataFrame(readable_dates(table), table.rows)
    if is_history or "listing_date" in table:
        ids.unify_spellings(table, dates.listing_date.to_numpy())
    if table.second_name:
        _drop_unmatched_updates(table)
    rows = dates.loc[table.rows].reset_index(drop=True).assign(id=ids.numbered(table, "id"))
    if is_history and "listing_date" in table and rows.listing_date.isna().any():
        rows["listing_date"] = rows.listing_date.fillna(_listing_of_each_update(rows))
    return rows.groupby(["id", "listing_date"], dropna=False).ngroup().to_numpy()


def main_rows(table: Table, registration: Values) -> Values:
    """For each row, the position of the row that says the most of its registration."""
    columns = ("listing_date", "indication", "outcome", *END_COLUMNS)
    cells_filled = sum(~table.blank(column) for column in columns)
    return pd.Series(cells_filled).groupby(registration).transform("idxmax").to_numpy()


def fill_in(table: Table, registration: Values, main_row: Values) -> None:
    """Give each row of a history the patient's fields and the exit that it leaves empty."""
    if not table.has_starts:
        return
    is_update = table.in_second_file
    only_updates = is_update  # rows that say nothing of the patient
    if "listing_date" in table:
        only_updates = is_update | table.blank("listing_date")
    for column in table.present(*PATIENT_COLUMNS):
        blank = table.blank(column)
        table.inherit(column, blank & (is_update | ~blank[main_row]), main_row)

    # Where the rows each give their own end, an empty one does not stand for that of another.
    # So a full row takes the exit only if its registration states exactly one.
    end_column = table.first_of(*END_COLUMNS)
    no_outcome = table.blank("outcome")
    no_exit = table.blank(end_column) & no_outcome
    exit_rows = pd.Series(np.arange(len(main_row))).mask(no_exit).groupby(registration)
    source = exit_rows.transform("last").fillna(pd.Series(main_row)).to_numpy(int)
    has_one_exit = (exit_rows.transform("count") == 1).to_numpy() & ~no_outcome[source]
    for column in end_column, "outcome":
        table.inherit(column, no_exit & (only_updates | has_one_exit), source)


def readable_dates(table: Table) -> dict[str, Values]:
    """The dates as far as they can be read. A bad one is reported later, if its row is kept."""
    columns = ["listing_date", "meld_date", "exit_date"]
    dates = table.quietly().dates(table.present(*columns))
    return {column: dates.get(column, np.full(len(table.rows), np.nan)) for column in columns}


def _drop_unmatched_updates(table: Table) -> None:
    """Leave out the updates of an unknown id, and record the patients who have no update."""
    numbers = ids.numbered(table, "id")
    is_update = table.in_second_file
    unmatched = is_update & ~np.isin(numbers, numbers[~is_update])
    if unmatched.any():
        update_id, patient_id = table.spelled("id")[[int(unmatched.argmax()), 0]]
        cause = (
            f"the id is not in {table.name}. Check that both files are of one extract, and write "
            "their ids alike"
        )
        examples = f"Here is {update_id!r}, and there {patient_id!r}."
        if unmatched.sum() == is_update.sum() and not table.has_problems:
            raise InputError(f"{table.location(table.rows[unmatched])}: {cause}. {examples}")
        table.warn(cause, table.rows[unmatched], detail=examples)
    never_updated = ~is_update & ~np.isin(numbers, numbers[is_update])
    table.assume(
        table.rows[never_updated], "no update is found, so the MELD at listing holds throughout"
    )
    table.drop(unmatched, "updates of an id that is not among the patients")


def _listing_of_each_update(rows: pd.DataFrame) -> "pd.Series[float]":
    """The latest listing date of each row's id by its `meld_date`, or else the id's first."""
    listings = rows[["id", "listing_date"]].dropna().drop_duplicates().sort_values("listing_date")
    first_listing = rows.id.map(listings.groupby("id").listing_date.first())
    is_relisted = rows.id.isin(listings.id[listings.id.duplicated()])
    updates = rows.loc[is_relisted, ["id", "meld_date"]].dropna().sort_values("meld_date")
    matched = pd.merge_asof(
        updates, listings, left_on="meld_date", right_on="listing_date", by="id"
    )
    latest_listing = matched.listing_date.set_axis(updates.index).fillna(first_listing)
    return first_listing.mask(is_relisted, latest_listing)
