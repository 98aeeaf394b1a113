"""Tell which rows are of one patient, however a program has rewritten the id."""

import numpy as np
import pandas as pd

from ..formats.raw import Values
from ..tables import cells
from ..tables.table import Table

ROUNDED = r"\d(?:[.,]\d{1,9}[eE]|E)\+(?:1[1-9]|[2-9]\d)"  # Excel does this from twelve digits on
ROUNDED_BY_EXCEL = (
    "Excel has rounded long ids to such as 1.23E+11, so different patients now share one. "
    "Export the table again with the ids as text, and do not save it from Excel"
)


def numbered(table: Table, column: str) -> Values:
    """A number for each distinct id. A row without one has a number of its own, below 0."""
    negative = np.arange(-len(table.rows), 0)
    if column not in table:
        return negative
    codes, names = _distinct_ids(table, column)
    is_missing = names.str.casefold().isin(cells.MISSING).to_numpy()
    numbers, _ = pd.factorize(names)
    return np.where(is_missing[codes], negative, numbers[codes])


def check(table: Table, column: str, is_history: bool) -> None:
    """Report total rows, and ids that Excel has rounded until several rows share one.

    Rounded ids are an error if they must join a history. Otherwise they are emptied.
    """
    if column not in table:
        return
    codes, names = _distinct_ids(table, column)
    is_total = names.str.casefold().str.fullmatch(cells.SUM).to_numpy()[codes]
    table.refuse(is_total, "this is a total row. Remove it, and fill in nothing", column)

    is_rounded = names.str.fullmatch(ROUNDED).to_numpy()[codes]
    is_shared = is_rounded & (np.bincount(codes)[codes] > 1)
    if not is_shared.any():
        return
    if is_history and column == "id":
        table.refuse(is_rounded, ROUNDED_BY_EXCEL, column)
    else:
        warning = f"{ROUNDED_BY_EXCEL}. Each of these rows counts as a patient"
        table.warn(warning, table.rows[is_rounded])
        table.overwrite(column, is_rounded, "")


def unify_spellings(table: Table, listed: Values) -> None:
    """Make one id of 000017, 17 and 17.0, unless their rows give different listing dates."""
    codes, names = _distinct_ids(table, "id")
    plain_names = names.str.replace(r"^'|\.0+$", "", regex=True)
    plain_names = plain_names.str.replace(r"^0+(?=\d)", "", regex=True)
    if "listing_date" in table:  # only a date can confirm that a17 is A17
        plain_names = plain_names.str.casefold()
    if plain_names.nunique() == names.nunique():
        return

    numbers = numbered(table, "id")
    plain_numbers, _ = pd.factorize(plain_names)
    rows = pd.DataFrame({"id": numbers, "plain": plain_numbers[codes], "listed": listed})
    sources = _rows_with_the_spelling_to_keep(rows, table)
    changed = numbers != numbers[sources]
    if changed.any():
        example = changed.argmax()
        kept = names[codes[sources[example]]]
        replaced = names[codes[example]]
        table.assume(
            table.rows[changed],
            "ids that differ in spelling only are one",
            detail=f"Such are {kept!r} and {replaced!r}.",
        )
        table.inherit("id", changed, sources)


def _rows_with_the_spelling_to_keep(rows: pd.DataFrame, table: Table) -> Values:
    """For each row, the position of the row whose id it is to take, which may be its own."""
    positions = rows.index.to_series()
    rows = rows.assign(position=positions)[rows.id >= 0]
    if "listing_date" in table:
        listings = rows[rows.listed.notna()]
    else:
        listings = rows[~table.in_second_file[rows.index]]
    # A row that states a listing goes to the first with the same plain id and listing date.
    first_alike = listings.groupby(["plain", "listed"], dropna=False).position.transform("first")
    # Any other follows a listing of its own spelling if there is one, and else of its plain id.
    sources = rows.id.map(first_alike.groupby(listings.id).first())
    sources = sources.fillna(rows.plain.map(listings.groupby("plain").position.first()))
    sources[listings.index] = first_alike
    return sources.reindex(positions.index).fillna(positions).to_numpy(int)


def _distinct_ids(table: Table, column: str) -> tuple[Values, "pd.Series[str]"]:
    """Each row's position among the distinct ids, and these without the spaces around them."""
    codes, names = pd.factorize(table.cells[column])
    return codes, pd.Series(names.tolist(), dtype=object).str.strip()
