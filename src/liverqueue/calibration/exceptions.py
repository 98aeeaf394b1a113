"""The exception law's allowance for the waits that had not ended when the data were closed."""

import dataclasses

import pandas as pd

from ..model.data import Data

TOO_FAST = (
    "Warning: the exception law sees only the exceptions granted before the data were closed, so "
    "long waits are missed and it comes out too fast. {}Give each patient who still awaits one "
    "a row with awaits_exception 1 and the outcome `waiting`."
)


def with_late_exceptions(data: Data) -> tuple[Data, list[str]]:
    """The data with the unseen patients added as still awaiting, and a note on what was done."""
    if data.exits is None:
        assert data.life_table is not None
        if not (data.life_table.law == "exception").any():
            return data, []
        return data, [
            "The exception law is right only if its person-days include the patients who still "
            "awaited an exception when the data were closed. Without them it is too fast."
        ]
    outcomes = set(data.exits.outcome)
    if "exception" not in outcomes or "awaiting" in outcomes:
        return data, []
    if data.dated is None:
        return data, [TOO_FAST.format("Without dates it cannot be corrected. ")]
    if "chance" not in data.dated:
        return data, [TOO_FAST.format("The dates span too short a time to correct it. ")]
    seen = data.dated[data.dated.outcome == "exception"]
    # An exception that had one chance in three of being seen stands for two more, still to come.
    unseen = seen.assign(
        days=seen.window, outcome="awaiting", patients=seen.patients * (1 / seen.chance - 1)
    )
    unseen = unseen[unseen.patients > 1e-6].assign(next_class="")
    unseen = unseen.assign(**{f"next_{x}": unseen[x] for x in ("meld", "active") if x in unseen})
    tables = {
        name: pd.concat([table, unseen[table.columns]], ignore_index=True)
        for name, table in {"exits": data.exits, "history": data.history}.items()
        if table is not None
    }
    return dataclasses.replace(data, **tables), [
        f"The exception law allows for about {unseen.patients.sum():,.0f} exceptions still "
        f"to come when the data were closed, beside the {seen.patients.sum():,} seen. This assumes "
        "that the waits keep their shape past the follow-up."
    ]
