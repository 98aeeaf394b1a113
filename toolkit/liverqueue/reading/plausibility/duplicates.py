"""Find registrations that are too much alike to be different patients.

They come from two extracts that overlap, or from a history of MELD updates that lacks its id.
`exits` has a row for each registration, under its row number.
"""

import re

import numpy as np
import pandas as pd

from ...model.period import MONTH
from ..tables.log import Log

EXIT = ["days", "outcome", "indication"]
LISTING_AND_EXIT = ["listed", *EXIT]
LIKE_AN_ID = re.compile(r"id|code|num|nip|no\b|patient")
ALWAYS_CHANCE = 2  # so few matches are never reported
LEAST_CONTINUED = 0.8  # the share of early ends that a longer row must match
FEWEST_EARLY_ENDS = 50  # that are suspect for their number alone


def report(exits: pd.DataFrame, log: Log) -> None:
    """Report exact copies, and then the first other sign of duplicates that is found."""
    exits = exits.sort_index()
    if exits.listed.notna().all():
        exits = _without_copies(exits, log)
        if _beyond_chance(exits, LISTING_AND_EXIT):
            _report_shared_exits(exits, log)
            return
        continued = _continued_in_other_rows(exits, has_id="id" in log)
        if len(continued):
            log.warn(
                f"{len(continued):,} rows end in waiting before the others do, and seem to go on "
                "in another row of the same listing. Each counts as a patient. If two extracts "
                f"overlap, keep the later row. Or else they are {_history_without_id(log)}",
                continued,
            )
            return
    if "id" not in log:
        _report_consecutive_rows(exits, log)


def _without_copies(exits: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Report the rows that equal an earlier one, and return the others."""
    keys = [*LISTING_AND_EXIT, *exits.columns.intersection(["score", "from_days", "blood_group"])]
    is_copy = exits.duplicated(keys)
    if _beyond_chance(exits, keys):
        log.warn(
            f"{is_copy.sum():,} rows repeat an earlier one in every date, score and outcome, "
            "which is more than chance gives, and each counts as a patient. If two extracts "
            "overlap, keep one of each row, or count like patients in a column patients",
            exits.index[is_copy],
        )
    elif "id" not in log:
        log.assume(exits.index[is_copy], "the row equals an earlier one, and counts again")
    return exits[~is_copy]


def _report_shared_exits(exits: pd.DataFrame, log: Log) -> None:
    """Report rows with another's listing and exit. It is an error if most late starts are such."""
    repeats = exits.index[exits.duplicated(LISTING_AND_EXIT)]
    cause = (
        f"{len(repeats):,} rows repeat another's listing and exit. They look like "
        f"{_history_without_id(log)}"
    )
    starts_late = _starts_late(exits, log)
    shares_exit = exits.duplicated(LISTING_AND_EXIT, keep=False)
    if (starts_late & shares_exit).sum() > starts_late.sum() / 2:
        log.refuse_rows(repeats, cause)
    else:
        log.warn(cause, repeats)


def _report_consecutive_rows(exits: pd.DataFrame, log: Log) -> None:
    """Warn if most rows that start late begin where the row above ends, or share its exit."""
    above = exits.shift()
    starts_late = _starts_late(exits, log)
    follows_on = (exits.from_days == above.days) | (exits[EXIT] == above[EXIT]).all(axis=1)
    suspect = starts_late & follows_on
    if suspect.sum() > max(starts_late.sum() / 2, 1):
        log.warn(
            "the row goes on from the one above it, and counts as a patient. They look like "
            f"{_history_without_id(log)}",
            exits.index[suspect],
        )


def _starts_late(exits: pd.DataFrame, log: Log) -> "pd.Series[bool]":
    """Whether each row states a start after the listing, as an update would."""
    return (exits.from_days > 0) & log.has_starts


def _continued_in_other_rows(exits: pd.DataFrame, has_id: bool) -> pd.Index:
    """The rows that end early in `waiting`, if nearly each matches a longer one of its listing day.

    The matches expected by chance are those with the listing days just before and after. Without
    an id, all early ends are returned if they are most of the table.
    """
    rows = exits.assign(end=exits.listed + exits.days, day_rank=exits.listed.rank(method="dense"))
    waiting = rows[rows.outcome == "waiting"]
    early = waiting[waiting.end < waiting.end.max() - 3 * MONTH]
    if early.empty:
        return early.index
    lacks_a_neighbour = early.day_rank.isin([1, rows.day_rank.max()]).sum()
    for keys in ["indication", "score"], ["indication"]:
        latest_end = rows.groupby(["day_rank", *keys]).end.max()
        on_same_day = _matches_longer_row(early, latest_end, shift=0)
        on_day_before = _matches_longer_row(early, latest_end, shift=-1)
        on_day_after = _matches_longer_row(early, latest_end, shift=1)
        by_chance = max(on_day_before.sum(), on_day_after.sum()) + lacks_a_neighbour
        if on_same_day.sum() > max(LEAST_CONTINUED * len(early), _upper_limit(by_chance)):
            return early.index[on_same_day]
    if not has_id and len(early) > max(len(rows) / 2, FEWEST_EARLY_ENDS):
        return early.index
    return early.index[:0]


def _matches_longer_row(
    early: pd.DataFrame, latest_end: "pd.Series[float]", shift: int
) -> "pd.Series[bool]":
    """Whether a like row that was listed `shift` listing days later ends after each of these."""
    shifted = early.assign(day_rank=early.day_rank + shift)
    matched = shifted.join(latest_end.rename("latest_end"), on=list(latest_end.index.names))
    return matched.latest_end > matched.end


def _beyond_chance(exits: pd.DataFrame, keys: list[str]) -> bool:
    """Whether more rows are equal in these columns than chance would give.

    By chance, like patients are listed on one day no more often than on two listing days in a row.
    They are matched once by their time on the list, and once by their date of exit.
    """
    repeats = exits.duplicated(keys).sum()
    if repeats <= ALWAYS_CHANCE:
        return False
    by_time_on_list = exits[keys].assign(listed=exits.listed.rank(method="dense"))
    by_exit_date = by_time_on_list.assign(days=exits.listed + exits.days)
    by_chance = 0
    for rows in by_time_on_list, by_exit_date:
        listed_next = rows.assign(listed=rows.listed + 1).drop_duplicates()
        by_chance = max(by_chance, len(rows.merge(listed_next)))
    return bool(repeats > _upper_limit(by_chance))


def _upper_limit(expected: float) -> float:
    """Three standard deviations above the mean of a Poisson count, and a margin for small ones."""
    return expected + 3 * np.sqrt(expected) + ALWAYS_CHANCE


def _history_without_id(log: Log) -> str:
    """The end of a message, which names the unused column that is likeliest to be the id."""
    likely = [name for name in log.header.unused if LIKE_AN_ID.search(name.lower())]
    name = next(iter(likely or log.header.unused), "YOUR_COLUMN")
    return (
        "a history of MELD updates, which needs the patient's id to join them. Add "
        f"a column id, or write labels: {{columns: {{{name}: id}}}} in the config"
    )
