"""A date column for each event, as one outcome and its date. The earliest event is the exit."""

import pandas as pd

# Your columns, and the outcome that each dates. Of two events on one day, the first here counts.
EVENTS = {"transplant_date": "transplanted", "death_date": "ddts", "removal_date": "removed"}


def prepare(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    export = max(tables, key=lambda name: tables[name].size)  # or write your file's name
    rows = tables[export]
    dates = pd.DataFrame({name: rows.pop(name) for name in EVENTS if name in rows})
    dates = dates.dropna(how="all").dropna(how="all", axis="columns")
    for name in dates:
        if pd.api.types.is_string_dtype(dates[name].dtype):
            raise ValueError(f"not every cell of {name} is a date. Correct it, or set date_order")

    # A patient without an event keeps any outcome and exit date that the table gives. Without an
    # exit date they wait until follow_up_end, which the config must then set.
    given = rows.reindex(columns=["outcome", "exit_date"])
    outcome = dates.idxmin(axis="columns").map(EVENTS).reindex(rows.index)
    exit_date = dates.min(axis="columns").reindex(rows.index)
    rows["outcome"] = outcome.fillna(given["outcome"].dropna()).fillna("waiting")
    rows["exit_date"] = exit_date.fillna(given["exit_date"].dropna())
    return tables
