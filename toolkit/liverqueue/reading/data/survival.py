"""Read survival after transplant as a registry publishes it: the share alive after some years."""

import numpy as np
import pandas as pd

from ...model.survival import DEFAULT_LAW
from ..formats.raw import RawTable, Values
from ..plausibility import checks, unused_columns
from ..tables.reader import Reader
from ..tables.table import Table

HORIZON_YEARS = 10  # figures that stop earlier are extrapolated, with a note


def read_survival(raw: RawTable, reader: Reader) -> pd.DataFrame:
    """The piecewise-constant hazard of death, as rows of the `after_transplant` law.

    Between two times s and t it is log(S(s) / S(t)) / (t - s). A table without `indication` or
    `meld_class` holds for every indication or class.
    """
    table = Table(raw, ["years", "survival"], ["indication", "meld_class"], reader)
    unused_columns.refuse(table)
    years = table.numbers("years")
    survival = table.numbers("survival", above=0)
    # The constant `all` gives a column to group and merge by, even without the other two.
    classes: dict[str, Values] = {"all": np.zeros(len(years), int)}
    if "indication" in table:
        classes["indication"] = table.labels("indication")
    if "meld_class" in table:
        classes["meld_class"] = table.melds("meld_class")
    keys = list(classes)

    in_percent = survival.max() > 1
    all_alive = 100 if in_percent else 1
    table.refuse(
        (survival > 100) | (in_percent & (survival <= 1)),
        "write every survival in percent, or every one as a share of 1",
        "survival",
    )
    table.refuse(
        (years == 0) & (survival != all_alive),
        "everyone is alive at 0 years. Give the time of this figure",
        "years",
    )
    table.refuse_repeats([*keys, "years"], "Give one survival for each class and time")

    rows = table.frame({"years": years, "survival": survival, **classes})
    rows = rows[rows.years > 0].sort_values("years")
    previous = rows.groupby(keys)[["years", "survival"]].shift()
    previous = previous.fillna({"years": 0, "survival": all_alive})
    table.refuse_rows(
        rows.index[rows.survival > previous.survival],
        "survival rises with time. Give the share alive, and not the share dead",
    )
    hazard = np.log(previous.survival / rows.survival) / (rows.years - previous.years)
    pieces = rows[keys].assign(from_years=previous.years, per_year=hazard)
    if not table.has_problems and len(rows):
        figures = rows.assign(survival=rows.survival / all_alive)
        checks.judge(checks.OF_SURVIVAL, figures, table)
        last = rows.groupby(keys).tail(1)
        pieces = pd.concat([pieces, _default_tails(pieces.loc[last.index], last.years, table)])

    eligible = pd.DataFrame(
        [(one.indication, one.meld_class) for one in reader.classes if not one.awaits_exception],
        columns=["indication", "meld_class"],
    )
    by_class = eligible.assign(all=0).merge(pieces).drop(columns="all")
    lacking = len(eligible) - len(by_class.groupby(["indication", "meld_class"]))
    if lacking and not table.has_problems:
        reader.notes.append(
            f"{table.name} has no figure for {lacking} classes, which take the default survival."
        )
    return by_class.assign(law="after_transplant")


def _default_tails(
    last_pieces: pd.DataFrame, last_years: "pd.Series[float]", table: Table
) -> pd.DataFrame:
    """Pieces at the default late hazard, for the classes whose own last hazard cannot go on.

    A last piece that includes the first year after the transplant is too high for later years.
    """
    default_starts, default_hazards = DEFAULT_LAW
    late_hazard = default_hazards[-1]
    includes_first_year = last_pieces.from_years < default_starts[-1]
    if includes_first_year.any():
        yearly_risk = -np.expm1(-late_hazard)
        table.reader.notes.append(
            f"Warning: {table.name} does not tell the deaths of the first year from later ones. So "
            f"after its last figure, {yearly_risk:.1%} are taken to die each year, as in the "
            "default hazard. Give the survival at one year and at a later time, such as five."
        )
    if (last_years[~includes_first_year] < HORIZON_YEARS).any():
        table.reader.notes.append(
            f"{table.name}: the death rate between the last two figures goes on after them."
        )
    return last_pieces[includes_first_year].assign(from_years=last_years, per_year=late_hazard)
