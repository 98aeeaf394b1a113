"""A transplant from a living donor ends the wait, but uses none of the list's organs."""

import pandas as pd

DONOR = "donor_type"
LIVING = ["living"]  # the values that mark a living donor, in any case
OUTCOME = "outcome"
TRANSPLANTED = ["transplanted"]  # a patient who only had a living donor in view keeps their outcome


def prepare(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    export = max(tables, key=lambda name: tables[name].size)  # or write your file's name
    rows = tables[export]
    is_living = has_one_of(rows.pop(DONOR), LIVING) & has_one_of(rows[OUTCOME], TRANSPLANTED)
    if not is_living.any():
        raise ValueError(
            f"no row has {LIVING} in {DONOR} and {TRANSPLANTED} in {OUTCOME}. Write your own "
            "values in LIVING and TRANSPLANTED"
        )
    rows[OUTCOME] = rows[OUTCOME].astype(object).mask(is_living, "living donor")
    return tables


def has_one_of(column: pd.Series, values: list) -> pd.Series:
    spellings = [str(value).casefold() for value in values]
    found = [cell for cell in column.unique() if str(cell).casefold() in spellings]
    return column.isin([*values, *found])
