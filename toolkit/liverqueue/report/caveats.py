"""What a sentence about a summary must admit, so that it can be quoted alone."""

from typing import NamedTuple

import pandas as pd

from ..model.classes import MXP

# `liverqueue.summary` gives these as its table's attrs, and a saved summary has them as columns.
ASSUMPTIONS = ("other_removals", "declined_offers")
OTHER_REMOVALS = {
    "recipient": "is taken to live as long as a transplant recipient",
    "untreated": "is taken to live as a candidate who is never transplanted",
    "dead": "counts as dead from that day",
}
ESDF_FOR_EXCEPTIONS = (
    "As in the paper, ESDF ranks exceptions by their past rate of transplant, and not by their "
    "risk. So its result for them rests on the priority that they had."
)


def with_assumptions(table: pd.DataFrame) -> pd.DataFrame:
    """The table, with a column for each of a summary's assumptions that its attrs hold."""
    return table.assign(**{name: table.attrs[name] for name in ASSUMPTIONS if name in table.attrs})


def about_esdf(summary: pd.DataFrame) -> list[str]:
    """What must stand beside ESDF's result for exceptions, if a summary has one."""
    has_result = (summary.policy == "ESDF") & (summary.measure == f"ddts_{MXP}")
    return [ESDF_FOR_EXCEPTIONS] if has_result.any() else []


class Caveats(NamedTuple):
    """What limits the results of one summary."""

    failed_check: bool
    declined_offers: bool | None  # None if the summary does not say
    other_removals: str
    reference: str

    @classmethod
    def of(cls, summary: pd.DataFrame, failed_check: bool = False) -> "Caveats":
        """Read them from a summary, which need not have any row."""
        rows = with_assumptions(summary).head(1).to_dict("records")
        row = rows[0] if rows else {}
        return cls(
            failed_check,
            declined_offers=row.get("declined_offers"),
            other_removals=row.get("other_removals", "recipient"),
            reference=row.get("reference", ""),
        )

    def is_unfair(self, policy: str) -> bool:
        """Whether only one of this policy and the reference is held back by declined offers.

        PRACTICE always is, since it follows the rates of the transplants that were done.
        """
        involves_practice = (policy == "PRACTICE") != (self.reference == "PRACTICE")
        return involves_practice and not self.declined_offers

    def opening(self, about_policy: str | None = None) -> str:
        """The words that a sentence starts with, if any. It may be about a comparator."""
        admissions = []
        if self.failed_check:
            admissions.append("failed its check")
        if about_policy and self.declined_offers is False and not self.is_unfair(about_policy):
            admissions.append("has no declined offers")
        return f"In a model that {' and '.join(admissions)}, " if admissions else ""

    def sentence(self, clause: str, about_policy: str | None = None) -> str:
        """A clause as a whole sentence, after what it must admit."""
        text = f"{self.opening(about_policy)}{clause}."
        return text[0].upper() + text[1:]

    @property
    def about_removals(self) -> str:
        return f"A patient removed for another reason {OTHER_REMOVALS[self.other_removals]}."
