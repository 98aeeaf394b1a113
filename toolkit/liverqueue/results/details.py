"""The tables that a study's report is written from."""

from typing import NamedTuple

import pandas as pd

from ..model.shortage import Shortage
from .names import indication_of, measure_of

PREFERRED_SHORTAGE = 0.3


class SummaryDetails(NamedTuple):
    """What `summary_details` returns. toolkit/docs/formats.md describes each table."""

    summary: pd.DataFrame
    people: pd.DataFrame
    five_years: pd.DataFrame
    list_growth: pd.DataFrame
    life_years: pd.DataFrame

    @property
    def reference(self) -> str:
        """The policy that differences are from."""
        return str(self.summary.reference.iloc[0])

    @property
    def main_shortage(self) -> float | str:
        """The shortage that a report opens with."""
        return main_shortage(self.summary)

    def with_practice(self, practice: "SummaryDetails") -> "SummaryDetails":
        """Set the extra DDTS of a run of PRACTICE beside the reference's, in `five_years`."""
        names = {"extra_ddts": "practice", "low": "practice_low", "high": "practice_high"}
        theirs = practice.five_years.query("policy == 'PRACTICE'").assign(policy=self.reference)
        # PRACTICE says nothing of indications.
        theirs = theirs[theirs.group.map(measure_of).map(indication_of).isna()]
        keys = ["policy", "shortage", "group"]
        theirs = theirs[[*keys, *names]].rename(columns=names).astype({"shortage": object})
        ours = self.five_years.astype({"shortage": object})  # which may mix numbers and schedules
        return self._replace(five_years=ours.merge(theirs, how="left", on=keys))


def main_shortage(table: pd.DataFrame) -> float | str:
    """The last schedule in a table, or else 30%, or else the deepest shortage."""
    shortages = list(table.shortage.unique())
    if schedules := [value for value in shortages if len(Shortage.of(value).levels) > 1]:
        return schedules[-1]
    return PREFERRED_SHORTAGE if PREFERRED_SHORTAGE in shortages else max(shortages, default=0.0)
