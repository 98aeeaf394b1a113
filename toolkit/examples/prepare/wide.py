"""A wide table, with meld_1, meld_date_1, meld_2 and so on, as a row for each MELD."""

import re

import pandas as pd

ID = "id"
MELD = r"meld_(\d+)"  # the columns of the later scores
DATE = "meld_date_{}"  # and the column of each one's date, by its number


def prepare(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    export = max(tables, key=lambda name: tables[name].size)  # or write your file's name
    patients = tables[export]
    updates = []
    for name in list(patients):
        if match := re.fullmatch(MELD, name):
            update = {
                "id": patients[ID],
                "meld_date": patients.pop(DATE.format(match[1])),
                "meld": patients.pop(name),
            }
            updates.append(pd.DataFrame(update).dropna(subset="meld"))
    if not updates:
        raise ValueError(f"no column is named like {MELD}. Write your own names in MELD and DATE")
    tables["updates.csv"] = pd.concat([update for update in updates if len(update)])
    return tables
