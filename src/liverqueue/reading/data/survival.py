"""Survival after transplant, as a registry publishes it: the share alive after some years."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...model.survival import DEFAULT_LAW
from ..tables.reader import Reader
from ..tables.table import Table


def read_survival(path: Path, reader: Reader) -> pd.DataFrame:
    """The rows of the `after_transplant` law. An absent column means the same for every class."""
    table = Table(path, ["years", "survival"], ["indication", "meld_class"], reader)
    columns = {"years": table.numbers("years"), "survival": table.numbers("survival", above=0)}
    if "indication" in table:
        columns["indication"] = table.labels("indication")
    if "meld_class" in table:
        columns["meld_class"] = table.melds("meld_class")
    keys = list(columns)[2:]
    whole = 100 if columns["survival"].max() > 1 else 1
    odd = (columns["survival"] > 100) | ((whole == 100) & (columns["survival"] <= 1))
    table.refuse(odd, "write every survival in percent, or every one as a share of 1", "survival")
    table.refuse(
        (columns["years"] == 0) & (columns["survival"] != whole),
        "everyone is alive at 0 years. Give the time of this figure",
        "years",
    )
    table.refuse_repeats([*keys, "years"], "Give one survival for each class and time")
    rows = table.frame(columns).query("years > 0").sort_values("years").assign(all=0)
    before = (
        rows.groupby(["all", *keys])[["years", "survival"]]
        .shift()
        .fillna({"years": 0, "survival": whole})
    )
    table.refuse_rows(
        rows.index[rows.survival > before.survival],
        "survival rises with time. Give the share alive, and not the share dead",
    )
    rates = np.log(before.survival / rows.survival) / (rows.years - before.years)
    pieces = rows[["all", *keys]].assign(from_years=before.years, per_year=rates)
    if not table.faulty and len(rows):
        last = rows.groupby(["all", *keys]).tail(1)
        pieces = pd.concat([pieces, _beyond(pieces.loc[last.index], last.years, table)])
    classes = pd.DataFrame(
        [c[:2] for c in reader.classes if not c.awaits_exception],
        columns=["indication", "meld_class"],
    )
    law = classes.assign(all=0).merge(pieces)
    return law.drop(columns="all").assign(law="after_transplant")


def _beyond(last: pd.DataFrame, ends: "pd.Series[float]", table: Table) -> pd.DataFrame:
    """The hazard after the last figure. One that holds the deaths of the first year is too high."""
    starts, rates = DEFAULT_LAW
    early = last.from_years < starts[-1]
    if early.any():
        table.reader.notes.append(
            f"Warning: {table.name} does not tell the deaths of the first year from later ones. So "
            f"after its last figure, {-np.expm1(-rates[-1]):.1%} are taken to die each year, as in "
            "the default law. Give the survival at one year and at a later time, such as five."
        )
    if (ends[~early] < 10).any():
        table.reader.notes.append(
            f"{table.name}: the death rate between the last two figures goes on after them."
        )
    return last[early].assign(from_years=ends, per_year=rates[-1])
