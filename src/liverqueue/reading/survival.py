"""Survival after transplant, as a registry publishes it: the share alive after some years."""

from pathlib import Path

import numpy as np
import pandas as pd

from .table import Reader, Table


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
    classes = pd.DataFrame(
        [c[:2] for c in reader.classes if not c.awaits_exception],
        columns=["indication", "meld_class"],
    )
    law = classes.assign(all=0).merge(
        rows[["all", *keys]].assign(from_years=before.years, per_year=rates)
    )
    return law.drop(columns="all").assign(law="after_transplant")
