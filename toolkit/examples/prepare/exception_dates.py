"""The date of each exception, as the end of a wait for it and the start of a row as MXP.

It is for an export in one table, with a row for each patient or for each update of MELD. Every
patient with a date becomes MXP, so empty it for those who should stay as HCC.
"""

import pandas as pd

DATE = "exception_date"  # your column. It is empty for a patient without an exception
DIAGNOSIS = "OTHER"  # the indication until that date, where your export gives only MXP


def prepare(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    export = next((name for name in tables if DATE in tables[name]), None)
    if export is None:
        raise ValueError(f"no table has a column {DATE}. Write your own name in DATE")
    if any("meld_date" in tables[name] for name in tables if name != export):
        raise ValueError("the updates are in a table of their own. Merge the two on id first")
    rows = tables[export]
    if rows[DATE].isna().all():
        return tables
    if pd.api.types.is_string_dtype(rows[DATE].dtype):
        raise ValueError(f"not every cell of {DATE} is a date. Correct it, or set date_order")
    if "id" not in rows:
        rows["id"] = rows.index
    rows["listing_date"] = rows.groupby("id").listing_date.ffill()
    registration = ["id", "listing_date"]
    rows[DATE] = rows.groupby(registration)[DATE].transform("first")
    others = rows[rows[DATE].isna()]

    # A field that stands on one row only is copied to all the rows of its registration.
    rows = rows.drop(others.index)
    rows["indication"] = rows.indication.mask(rows.indication.str.upper() == "MXP")
    fields = rows.columns.intersection(["indication", "entry_date", "exit_date", "outcome"])
    rows[fields] = rows.groupby(registration)[fields].transform("last")
    if (rows[DATE] > rows.exit_date).any():
        raise ValueError(f"{DATE} is after the exit on some rows. Correct it, or empty it")
    rows["meld_date"] = rows.get("meld_date", rows.listing_date).fillna(rows.listing_date)
    rows = rows.sort_values("meld_date", kind="stable")

    observed_from = rows.filter(["meld_date", "entry_date"]).max(axis="columns")
    wait = rows.assign(outcome="exception", exit_date=rows[DATE])[observed_from < rows[DATE]]
    wait["indication"] = wait.indication.where(wait.indication.notna(), DIAGNOSIS)

    # The score that held on the day of the exception is the first one as MXP.
    start = rows[[DATE, "listing_date"]].max(axis="columns")
    granted = rows.assign(indication="MXP", start=start, meld_date=rows.meld_date.clip(start))
    granted = granted.drop_duplicates([*registration, "meld_date"], keep="last")
    granted["listing_date"] = granted.pop("start")

    if "meld_date" not in others:
        others = others.assign(meld_date=others.listing_date)
    tables[export] = pd.concat([others, wait, granted]).drop(columns=DATE)
    return tables
