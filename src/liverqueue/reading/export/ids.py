"""Which rows are of one patient, however a program has rewritten the id."""

import numpy as np
import pandas as pd

from ..tables import cells
from ..tables.grid import SECOND_FILE, Column, Values
from ..tables.table import Table

ROUNDED = r"\d(?:[.,]\d{1,9}[eE]|E)\+(?:1[1-9]|[2-9]\d)"  # Excel does this from twelve digits on
EXCEL = (
    "Excel has rounded long ids to such as {}, so different patients now share one. Export the "
    "table again with the ids as text, and do not save it from Excel"
)


def numbered(table: Table, column: str) -> Values:
    """A number for each distinct id. A row without one has a number of its own, below 0."""
    own = -1 - np.arange(len(table.rows))[::-1]
    if column not in table:
        return own
    codes, names = _names(table, column)
    missing = names.str.casefold().isin(cells.MISSING).to_numpy()
    return np.where(missing[codes], own, pd.factorize(names)[0][codes])


def refuse_false(table: Table, column: str, is_history: bool) -> None:
    """A total is no id. Rounded ids cannot join a history, and elsewhere they are not used."""
    if column not in table:
        return
    codes, names = _names(table, column)
    totals = names.str.casefold().str.fullmatch(cells.SUM).to_numpy()[codes]
    table.refuse(totals, "this is a total row. Remove it, and fill in nothing", column)
    rounded = names.str.fullmatch(ROUNDED).to_numpy()[codes]
    if (shared := rounded & (np.bincount(codes)[codes] > 1)).any():
        cause = EXCEL.format(names[codes[shared][0]])
        if is_history and column == "id":
            table.refuse(rounded, cause, column)
        else:
            table.warn(f"{cause}. Each of these rows counts as a patient", table.rows[rounded])
            table.columns[column] = Column.of(np.where(rounded, "", names.to_numpy()[codes]))


def respell(table: Table, listed: Values) -> None:
    """Make one id of 000017, 17 and 17.0, unless their rows give different listing dates."""
    codes, names = _names(table, "id")
    plain = names.str.replace(r"^'|\.0+$", "", regex=True).str.replace(r"^0+(?=\d)", "", regex=True)
    dated = "listing_date" in table
    plain = plain.str.casefold() if dated else plain
    if plain.nunique() == names.nunique():
        return
    ids = numbered(table, "id")
    rows = pd.DataFrame({"id": ids, "plain": pd.factorize(plain)[0][codes], "listed": listed})
    rows = rows.assign(place=rows.index)[ids >= 0]
    anchors = rows[rows.listed.notna() if dated else table.rows[rows.index] < SECOND_FILE]
    # A row without a listing of its own goes to its own spelling if it can, and else to a like one.
    by_id = anchors.groupby(["plain", "listed"], dropna=False).place.transform("first")
    sources = rows.id.map(by_id.groupby(anchors.id).first())
    sources = sources.fillna(rows.plain.map(anchors.groupby("plain").place.first()))
    sources[anchors.index] = by_id
    places = sources.reindex(range(len(ids))).fillna(pd.Series(range(len(ids)))).to_numpy(int)
    if (changed := ids != ids[places]).any():
        example = " and ".join(repr(names[codes[x][changed][0]]) for x in (places, ...))
        table.assume(
            table.rows[changed], f"ids that differ in spelling only, as {example}, are one"
        )
        table.inherit("id", changed, places)


def refuse_each(table: Table, rows: pd.DataFrame, cause: str, most: int = 8) -> None:
    """Report a frame's rows id by id, each under the id's own text."""
    shown = rows.id.isin(rows.id.unique()[:most])
    for _, own in rows[shown].groupby("id"):
        codes, texts = table.columns["id"]
        text = texts[codes[np.searchsorted(table.rows, own.index[0])]]
        table.refuse_rows(own.index, f"the id {text!r} {cause}", "id")
    table.refuse_rows(rows.index[~shown], "more ids with the same fault", "id")


def _names(table: Table, column: str) -> tuple[Values, "pd.Series[str]"]:
    codes, texts = table.columns[column]
    return codes, pd.Series(texts, dtype=object).str.strip()
