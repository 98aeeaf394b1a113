"""End a person's registrations at their death, whatever each of them gives as its outcome.

A death is known from a column of dates, or from the outcome `died` on any of the person's
registrations. Registries often learn of it from another source, and leave the registration open.
"""

import numpy as np
import pandas as pd

from ..tables.cells import DIED, OTHER_TRANSPLANT
from ..tables.log import Log
from .histories import is_last

ENDED_BY_DEATH = ["waiting", "removed", "ddts", DIED]  # a transplant on that day stands
MOST_CONTRADICTED = 0.05  # the share of deaths that may be impossible, without a warning


def end_at_death(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The rows without the time after a death. A registration that it ends has the outcome ddts."""
    last = is_last(rows)
    exits = rows.loc[last, ["registration", "person", "listed", "days", "outcome"]]
    exits["end"] = exits.listed + exits.days // 1
    exits["death"] = exits.end.where(exits.outcome == DIED)
    if "death" in rows:
        dated = rows.pop("death").groupby(rows.registration).min()
        exits["death"] = np.fmin(exits.death, dated.to_numpy())
    exits["death"] = _deaths_of_the_people(exits, log)
    _note_later_deaths(exits, log)

    is_ended = exits.outcome.isin(ENDED_BY_DEATH) & (exits.death <= exits.end)
    is_ddts = exits.outcome.isin(["ddts", DIED])
    dies_earlier = is_ended & (exits.death < exits.end)
    log.assume(
        exits.index[is_ended & ~is_ddts],
        "the patient died while registered, and counts as DDTS on that day",
    )
    log.assume(
        exits.index[dies_earlier & is_ddts], "the DDTS is moved back to the date of the death"
    )
    rows.loc[exits.index[is_ended | is_ddts], "outcome"] = "ddts"
    if not dies_earlier.any():
        return rows

    days_to_death = (exits.death - exits.listed)[dies_earlier]
    days_to_death = rows.registration.map(days_to_death.set_axis(exits.registration[dies_earlier]))
    starts_later = np.fmax(rows.from_days, rows.entry) // 1 > days_to_death
    rows = log.without(rows, starts_later, "rows that start after the patient's death")
    days_to_death = days_to_death[~starts_later]
    is_cut = is_last(rows) & days_to_death.notna()
    return rows.assign(
        outcome=rows.outcome.mask(is_cut, "ddts"),
        days=rows.days.mask(is_cut, np.maximum(days_to_death, rows.from_days)),
    )


def _deaths_of_the_people(exits: pd.DataFrame, log: Log) -> "pd.Series[float]":
    """Each person's earliest date of death, unless they are listed or transplanted after it."""
    death = exits.death.groupby(exits.person).transform("min")
    is_impossible = (exits.listed > death) | (exits.outcome == "transplanted") & (exits.end > death)
    is_contradicted = is_impossible.groupby(exits.person).transform("any")
    finding = "the patient is listed or transplanted after their death"
    log.assume(exits.index[is_impossible], f"{finding}, so that date is not used")
    if is_contradicted.sum() > MOST_CONTRADICTED * death.notna().sum():
        log.warn(f"{finding}. Correct either date", exits.index[is_impossible])
    return death.mask(is_contradicted)


def _note_later_deaths(exits: pd.DataFrame, log: Log) -> None:
    """Record the deaths within the export's time that came after a patient had left it."""
    options = log.reader.options
    ends = [end.toordinal() for end in (options.follow_up_end, options.cut_off) if end]
    is_later = (exits.death > exits.end) & (exits.death <= min([exits.end.max(), *ends]))
    was_transplanted = exits.outcome.isin(["transplanted", OTHER_TRANSPLANT])
    is_final = exits.end == exits.end.groupby(exits.person).transform("max")
    is_later &= is_final & ~was_transplanted.groupby(exits.person).transform("any")
    log.assume(
        exits.index[is_later & (exits.outcome == "removed")],
        "the patient died after their removal, which stays the outcome",
    )
    lost = exits.index[is_later & (exits.outcome == "waiting")]
    if len(lost):
        log.warn(
            f"{len(lost):,} patients were last seen waiting, and died later. Their deaths are not "
            "counted. If they were still on the list, make the death their date of exit",
            lost,
        )
