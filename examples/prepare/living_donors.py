"""A transplant from a living donor ends the wait, but uses none of the list's organs."""

import pandas as pd

DONOR = "donor_type"
LIVING = ["living"]  # the values that mark a living donor


def prepare(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    export = max(tables, key=lambda name: tables[name].size)  # or write your file's name
    rows = tables[export]
    is_living = rows.pop(DONOR).isin(LIVING)
    if not is_living.any():
        raise ValueError(f"no row has {LIVING} in {DONOR}. Write your own values in LIVING")
    rows["outcome"] = rows["outcome"].mask(is_living, "living donor")
    return tables
