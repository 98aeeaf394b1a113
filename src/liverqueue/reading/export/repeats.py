"""Registrations that are too much alike to be different patients."""

import re

import numpy as np
import pandas as pd

from ...model.period import MONTH
from ..tables.table import Table
from .joining import STARTS

ONE_EXIT = ["listed", "days", "outcome", "indication"]


def look_for(exits: pd.DataFrame, table: Table) -> None:
    """`exits` has a row for each registration, under its row number."""
    exits = exits.sort_index()
    late = (exits.from_days > 0) & bool(table.first_of(*STARTS))
    if exits.listed.notna().all():
        alike = [*ONE_EXIT, *exits.columns.intersection(["score", "from_days", "blood_group"])]
        copies = exits.duplicated(alike)
        if _beyond_chance(exits, alike):
            table.warn(
                f"{copies.sum():,} rows repeat an earlier one in every date, score and outcome, "
                "which is more than chance gives, and each counts as a patient. If two extracts "
                "overlap, keep one of each row, or count like patients in a column patients",
                exits.index[copies],
            )
        elif "id" not in table:
            table.assume(exits.index[copies], "the row equals an earlier one, and counts again")
        exits, late = exits[~copies], late[~copies]
        if _beyond_chance(exits, ONE_EXIT):
            twins = exits.duplicated(ONE_EXIT)
            cause = f"{twins.sum():,} rows repeat another's listing and exit. {_ask(table)}"
            if 2 * (late & exits.duplicated(ONE_EXIT, keep=False)).sum() > late.sum():
                table.refuse_rows(exits.index[twins], cause)
            else:
                table.warn(cause, exits.index[twins])
            return
        if len(cut_short := _cut_short(exits, "id" in table)):
            table.warn(
                f"{len(cut_short):,} rows end in waiting before the others do, and seem to go on "
                "in another row of the same listing. Each counts as a patient. If two extracts "
                f"overlap, keep the later row. {_ask(table, 'Or else they are')}",
                cut_short,
            )
            return
    before = exits.shift()
    goes_on = (exits.from_days == before.days) | (exits[ONE_EXIT[1:]] == before[ONE_EXIT[1:]]).all(
        axis=1
    )
    if "id" not in table and 2 * (late & goes_on).sum() > max(late.sum(), 2):
        cause = f"the row goes on from the one above it, and counts as a patient. {_ask(table)}"
        table.warn(cause, exits.index[late & goes_on])


def _cut_short(exits: pd.DataFrame, has_id: bool) -> pd.Index:
    """The rows that stop early, if nearly each has a longer twin, or if they are most of all."""
    rows = exits.assign(end=exits.listed + exits.days, date=exits.listed.rank(method="dense"))
    waiting = rows[rows.outcome == "waiting"]
    early = waiting[waiting.end < waiting.end.max() - 3 * MONTH]
    for keys in ["indication", "score"], ["indication"]:
        longest = rows.groupby(["date", *keys]).end.max().rename("longest")
        earlier, twinned, later = (
            early.assign(date=early.date + shift)
            .join(longest, ["date", *keys])
            .eval("longest > end")
            for shift in (-1, 0, 1)
        )
        chance = max(earlier.sum(), later.sum()) + early.date.isin([1, rows.date.max()]).sum()
        if twinned.sum() > max(0.8 * len(early), chance + 3 * np.sqrt(chance) + 2):
            return early.index[twinned]
    return early.index[: len(early) * (not has_id and len(early) > max(len(rows) / 2, 50))]


def _ask(table: Table, opening: str = "They look like") -> str:
    likely = [x for x in table.unused if re.search(r"id|code|num|nip|no\b|patient", x.lower())]
    name = next(iter(likely or table.unused), "YOUR_COLUMN")
    return (
        f"{opening} a history of MELD updates, which needs the patient's id to join them. Add "
        f"a column id, or write labels: {{columns: {{{name}: id}}}} in the config"
    )


def _beyond_chance(exits: pd.DataFrame, keys: list[str]) -> bool:
    """By chance, a twin is listed on the same date no more often than on the next one."""
    if (repeats := exits.duplicated(keys).sum()) <= 2:
        return False
    rows = exits[keys].assign(listed=exits.listed.rank(method="dense"))
    chance = 0
    for twins in rows, rows.assign(days=exits.listed + exits.days):  # by the stay, or by the exit
        a_date_later = twins.assign(listed=twins.listed + 1).drop_duplicates()
        chance = max(chance, len(twins.merge(a_date_later)))
    return bool(repeats > chance + 3 * np.sqrt(chance) + 2)
