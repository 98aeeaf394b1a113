"""A REDCap export, with a row for each patient and one for each repeat of a MELD form."""

import pandas as pd

ID = "record_id"
MELD_AT_LISTING = "meld_listing"  # in the patient's own form
MELD = "meld"  # in the repeating form
MELD_DATE = "meld_date"


def prepare(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    export = max(tables, key=lambda name: tables[name].size)  # or write your file's name
    rows = tables[export]
    is_repeat = rows["redcap_repeat_instrument"].notna()

    updates = rows.loc[is_repeat, [ID, MELD_DATE, MELD]].dropna(subset=MELD)
    tables["updates.csv"] = updates.set_axis(["id", "meld_date", "meld"], axis="columns")

    patients = rows[~is_repeat].drop(columns=[MELD_DATE, MELD])
    tables[export] = patients.rename(columns={ID: "id", MELD_AT_LISTING: "meld"})
    return tables
