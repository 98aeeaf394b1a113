"""Multiple listing: a person who is on two lists at once waits once, and leaves once."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...model.classes import MXP
from ..tables.cells import OTHER_TRANSPLANT
from ..tables.log import Log
from . import histories

Span = Any  # a row of `histories.spans`, as `itertuples` gives it


class Merge(NamedTuple):
    """How a registration becomes part of the person's first one. Times are day numbers."""

    first_registration: int
    first_listed: float
    covered_until: float  # by the person's earlier registrations
    final_day: float
    final_outcome: str


def count_once(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Merge the overlapping registrations of a `person_id`. Those of an `id` get a warning."""
    if "transferred" in rows:
        _warn_of_transfers(rows, log)
    if not log.first_of("id", "person_id"):
        return rows
    key = "person" if "person_id" in log else "id"
    # A transfer may keep its listing date. The centre that was left then gives the first scores.
    spans = histories.spans(rows).sort_values([key, "listed", "end"], kind="stable")
    person = spans[key]
    earlier_end = spans.end.groupby(person).cummax().groupby(person).shift()
    ends_with_earlier = (spans.end == earlier_end) & ~spans.follows
    overlaps = (spans.listed < earlier_end) | ends_with_earlier
    relisted = person.duplicated() & ~spans.follows & ~overlaps
    log.assume(spans.index[relisted], "a patient is listed again, and counts as a new registration")
    if key == "id":
        if overlaps.any():
            mapping = f"{{columns: {{{log.header.written('id')}: person_id}}}}"
            log.warn(
                f"the id is listed again before its earlier registration ends ({overlaps.sum():,} "
                "registrations), and each counts with its own exit. If these are people on two "
                f"lists at once, write labels: {mapping} in the config, and each will count once",
                spans.index[overlaps],
            )
        return rows

    # An exception restarts a patient's clock, so such a registration is not merged with another.
    has_exception = person.isin(person[spans.follows | (spans.outcome == "exception")])
    has_exception |= (spans.indication == MXP).groupby(person).transform("nunique") > 1
    counted_twice = overlaps & has_exception
    if counted_twice.any():
        log.warn(
            "a person with an exception is on two lists at once, and counts twice. Keep one list",
            spans.index[counted_twice],
        )
    to_merge = spans[person.isin(person[overlaps]) & ~has_exception].reset_index(names="row")
    if to_merge.empty:
        return rows
    return _merged(rows, _plan_merges(to_merge, log), log)


def _warn_of_transfers(rows: pd.DataFrame, log: Log) -> None:
    """Warn of the transfers that may go on in another registration with their listing date.

    That is so only in a registry of several centres, whose layout has a `person_id`.
    """
    labels = log.reader.options.labels
    codes = log.reader.options.transfer_codes
    columns = [name for name, meant in labels.get("columns", {}).items() if meant == "person_id"]
    spans = histories.spans(rows)
    is_transfer = spans.transferred & (spans.outcome == "removed")
    may_go_on = is_transfer & (spans.end < spans.end.groupby(spans.listed).transform("max"))
    if may_go_on.any():
        days = spans.end - spans.start
        exclusion = f"{{transfers: {{{log.header.written('outcome')}: [{', '.join(codes)}]}}}}"
        log.warn(
            f"{may_go_on.sum():,} registrations end in a transfer, and hold "
            f"{days[may_go_on].sum() / max(days.sum(), 1):.1%} of the time on the list. If the "
            "next centre kept the listing date, these listings and that time count twice, which "
            f"only {columns[0]} can tell. Add that column or, if you know that it did, write "
            f"exclude: {exclusion} in the config",
            spans.index[may_go_on],
        )


def _overlapping_groups(spans: pd.DataFrame) -> Iterator[list[Span]]:
    """Groups of one person's registrations, each listed before the person had left the others."""
    group: list[Span] = []
    for span in spans.itertuples():
        if group and not _overlaps(span, group):
            yield group
            group = []
        group.append(span)
    yield group


def _overlaps(span: Span, group: list[Span]) -> bool:
    if span.person != group[0].person:
        return False
    left_on = _final_exit(group).end
    return span.listed < left_on or span.end <= left_on


def _final_exit(group: list[Span]) -> Span:
    """The first transplant. Failing that the last exit, or a DDTS if the last is a removal."""
    for outcome in "transplanted", OTHER_TRANSPLANT:
        if transplants := [span for span in group if span.outcome == outcome]:
            return min(transplants, key=lambda span: span.end)
    # On one day, DDTS goes before waiting, and waiting before a removal.
    last = max(
        group, key=lambda span: (span.end, span.outcome == "ddts", span.outcome == "waiting")
    )
    last_listed = group[-1].listed
    ddts = [span for span in group if span.outcome == "ddts" and span.end >= last_listed]
    if ddts and last.outcome == "removed":
        return max(ddts, key=lambda span: span.end)
    return last


def _plan_merges(spans: pd.DataFrame, log: Log) -> dict[int, Merge]:
    """What becomes of each registration that overlaps another, by its number."""
    merges = {}
    later_listings = []
    for group in _overlapping_groups(spans):
        if len(group) == 1:
            continue
        first = group[0]
        final = _final_exit(group)
        covered_until = -np.inf
        for span in group:
            merges[span.registration] = Merge(
                first.registration, first.listed, covered_until, final.end, final.outcome
            )
            covered_until = max(covered_until, span.end)
        later_listings += [span.row for span in group[1:]]
    log.assume(
        later_listings, "a person is on two lists at once, and counts once, from the first listing"
    )
    return merges


def _merged(rows: pd.DataFrame, merges: dict[int, Merge], log: Log) -> pd.DataFrame:
    """The rows after the merges. Each list gives the scores until it ends, and then the next."""
    plan = pd.DataFrame.from_dict(merges, "index", columns=list(Merge._fields))
    merged = rows.join(plan, on="registration", how="inner")
    start = np.fmax(merged.listed + merged.from_days, merged.covered_until)
    stop = np.fmin(merged.listed + merged.days, merged.final_day)
    on_first_list = merged.registration == merged.first_registration
    is_first_listing = on_first_list & ~merged.registration.duplicated()
    adds_no_time = (start > stop) | ((start == stop) & ~on_first_list)
    merged = merged.assign(
        registration=merged.first_registration,
        entry=merged.entry.where(on_first_list),
        listed=merged.first_listed,
        from_days=np.fmin(start, stop) - merged.first_listed,
        days=stop - merged.first_listed,
    )
    merged = log.without(
        merged,
        adds_no_time & ~is_first_listing,
        "rows of a second list, for a time that the first one covers",
    )
    merged = merged.sort_values(["registration", "from_days"], kind="stable")
    merged["entry"] = merged.groupby("registration").entry.transform("first")
    merged["outcome"] = merged.final_outcome.where(histories.is_last(merged), "waiting")
    others = rows[~rows.registration.isin(merges)]
    return pd.concat([others, merged[rows.columns]]).sort_values("registration", kind="stable")
