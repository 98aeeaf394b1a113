"""A person who is on two lists at once waits once, and leaves once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...model.classes import MXP
from ..tables.table import Table
from .histories import is_last, spans

OVERLAP = (
    "the id is listed again before its earlier registration ends ({:,} registrations), and each "
    "counts with its own exit. If these are people on two lists at once, write labels: {{columns: "
    "{{{}: person_id}}}} in the config, and each will count once"
)


def once_each(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Join the overlapping registrations of a `person_id`. Those of a mere id are only named."""
    if not table.first_of("id", "person_id"):
        return rows
    by_person = "person_id" in table
    found = spans(rows).sort_values(["person" if by_person else "id", "listed"], kind="stable")
    who = found.person if by_person else found.id
    left = found.end.groupby(who).cummax().groupby(who).shift()
    overlaps = (found.listed < left) | (found.end == left) & ~found.follows
    again = who.duplicated() & ~found.follows & ~overlaps
    table.assume(found.index[again], "a patient is listed again, and counts as a new registration")
    if not by_person:
        if overlaps.any():
            name = table.header[table.keys.index("id")]
            table.warn(OVERLAP.format(overlaps.sum(), name), found.index[overlaps])
        return rows
    # An exception restarts a patient's clock, so such a registration is not joined to another.
    excepted = who.isin(who[found.follows | (found.outcome == "exception")])
    excepted |= (found.indication == MXP).groupby(who).transform("nunique") > 1
    if (apart := overlaps & excepted).any():
        cause = (
            "a person with an exception is on two lists at once, and counts twice. Keep one list"
        )
        table.warn(cause, found.index[apart])
    concerned = found[who.isin(who[overlaps]) & ~excepted].reset_index(names="row")
    return _joined(rows, concerned, table) if len(concerned) else rows


def _chains(found: pd.DataFrame) -> Iterator[list[Any]]:
    """Runs of one person's registrations, each listed before the person had left the others."""
    chain: list[Any] = []
    for span in found.itertuples():
        if chain and (span.person != chain[0].person or span.listed >= _exit(chain).end < span.end):
            yield chain
            chain = []
        chain.append(span)
    yield chain


def _exit(chain: list[Any]) -> Any:
    """The first transplant. Failing that the last exit, or a DDTS if the last is a removal."""
    if served := [span for span in chain if span.outcome == "transplanted"]:
        return min(served, key=lambda span: span.end)
    last = max(
        chain, key=lambda span: (span.end, span.outcome == "ddts", span.outcome == "waiting")
    )
    lost = [span for span in chain if span.outcome == "ddts" and span.end >= chain[-1].listed]
    return max(lost, key=lambda span: span.end) if lost and last.outcome == "removed" else last


def _joined(rows: pd.DataFrame, found: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The first list gives the scores for as long as it lasts, and then the next one does."""
    plans, later = {}, []
    for chain in _chains(found):
        first, final, covered = chain[0], _exit(chain), -np.inf
        later += [span.row for span in chain[1:]]
        for span in chain if len(chain) > 1 else []:
            plans[span.spell] = first.spell, first.listed, covered, final.end, final.outcome
            covered = max(covered, span.end)
    table.assume(later, "a person is on two lists at once, and counts once, from the first listing")
    names = ["into", "origin", "covered", "closing", "final"]
    own = rows.join(pd.DataFrame.from_dict(plans, "index", columns=names), on="spell", how="inner")
    start = np.fmax(own.listed + own.from_days, own.covered)
    stop = np.fmin(own.listed + own.days, own.closing)
    is_first = own.spell == own.into
    spare = (start > stop) | ((start == stop) & ~is_first)
    spare &= ~is_first | own.spell.duplicated()
    own = own.assign(
        spell=own.into,
        entry=own.entry.where(is_first),
        listed=own.origin,
        from_days=np.fmin(start, stop) - own.origin,
        days=stop - own.origin,
    )
    own = table.without(own, spare, "rows of a second list, for a time that the first one covers")
    own = own.sort_values(["spell", "from_days"], kind="stable")
    own["entry"] = own.groupby("spell").entry.transform("first")
    own["outcome"] = own.final.where(is_last(own), "waiting")
    rest = rows[~rows.spell.isin(plans)]
    return pd.concat([rest, own[rows.columns]]).sort_values("spell", kind="stable")
