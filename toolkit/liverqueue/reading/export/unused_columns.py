"""Report each column that is not read, and that changes or may change what the others mean.

A report stops once the config maps its column to `unused`. In a large table the columns are judged
by an even sample of the rows.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ..tables import dates
from ..tables.cells import DIED, MISSING, BadCellError, code, fold, words as labels_of
from ..tables.grid import and_more
from ..tables.header import DATE, UNITS, column_key
from ..tables.table import Table
from . import recipes

MOST_EXCEPTIONS = 0.01  # the share of patients who may break a pattern
BY_CHANCE = 0.001  # a pattern that is likelier than this is not reported for its own sake
LEAST_MARKED = 0.8  # the share of an event's patients whom a column of its dates covers
NAMES_SHOWN = 4

# Words in a column's name.
WEIGHT = re.compile(r"wei?ght|wgt|poids|gewicht|(^|_)(peso|[a-z]?wts?|[sp]?w)\d*($|_)")
SAMPLING = re.compile(  # these are never a body weight
    r"ponder|multiplier|(^|_)s?ip[tc]?w|(expansion|inflation|raising).?factor"
    r"|(sampl|inclusion|selection)\w*(prob|frac|_rate)|(prob|taux)\w*(sampl|inclusion|sondage)"
    r"|(sampl[a-z]*|survey|svy|design|case|freq[a-z]*|prob[a-z]*|^[pf])_?w(eigh|g)?t"
)
OTHER_MEASURE = re.compile(  # of the body, or a waiting time
    r"kg|lbs?($|_)|body|birth|loss|gain|change|perte|graft|liver|(over|under)weight|day|month|year"
)
LEAST_BODY_WEIGHT = 30  # the median of a column in kilograms or pounds
EVENT = re.compile(r"outcome|cause|reason|motif|status|endpoint|event(_type)?|type_(of_)?event")


class Unused(NamedTuple):
    """An unused column. The series are indexed by the row numbers of the sample."""

    name: str
    cells: "pd.Series[str]"  # folded, and empty where missing
    rows: pd.DataFrame  # the `registration`, its final `outcome`, and the `meld` and `exit` cells
    table: Table

    def is_named(self, words: re.Pattern[str]) -> bool:
        return bool(words.search(column_key(self.name)))

    def by_registration(self) -> pd.DataFrame:
        """The last row of each registration in which the column is filled, or else any."""
        rows = self.rows.assign(cell=self.cells, is_filled=self.cells != "")
        rows = rows.sort_values("is_filled", kind="stable")
        return rows.drop_duplicates("registration", keep="last")

    @property
    def holds_dates(self) -> bool:
        texts = self.cells[self.cells != ""].unique()
        return bool(len(texts)) and _is_date(texts[0]) and _is_date(texts[-1])


class Finding(NamedTuple):
    text: str  # with its fix, as the sentences that follow the column's name
    rows: pd.Index


def refuse(table: Table) -> None:
    """Report the unused columns without which the rows of any table would be misread."""
    for name in table.unused_sample:
        cells = _folded(table.unused_sample[name])
        cells = cells[cells != ""]
        causes = (cause for sign in CHANGES_OF_MEANING if (cause := sign(name, cells, table)))
        if len(cells) and (cause := next(causes, None)):
            table.reader.problems.append(
                f"{table.name}: the column {name} is not read, and {cause}. {to_ignore([name])}"
            )


def _weights(name: str, cells: "pd.Series[str]", table: Table) -> str | None:
    key = column_key(name)
    values = _numbers(cells).dropna()
    is_light = values.median() < LEAST_BODY_WEIGHT if len(values) else False
    is_of_the_row = WEIGHT.search(key) and is_light and not OTHER_MEASURE.search(key)
    if not (is_of_the_row or SAMPLING.search(key)) or (cells == "1").all():
        return None
    return (
        "seems to weight the rows, which would each count in full. Give the whole list and not a "
        "sample, or counts that are already weighted and rounded, as in a column patients"
    )


def _other_unit(name: str, cells: "pd.Series[str]", table: Table) -> str | None:
    written = set(cells.str.replace(r"^(person|patient)s?.", "", regex=True))
    named = [unit for unit, spellings in UNITS.items() if spellings & written]
    read = {column.rpartition("_")[2] for column in table.columns}.intersection(UNITS)
    if read and written <= set().union(*UNITS.values()) and not read.issuperset(named):
        return "gives another unit of time. Convert the times to the unit in their column's name"
    return None


def _kinds_of_event(name: str, cells: "pd.Series[str]", table: Table) -> str | None:
    if "person_days" not in table:
        return None
    outcomes = labels_of("outcome", {}, [])
    is_of_events = EVENT.fullmatch(column_key(name)) or cells.isin(outcomes).all()
    is_only_ddts = cells.nunique() == 1 and outcomes.get(cells.iloc[0]) in ("ddts", DIED)
    if not is_of_events or is_only_ddts or ("law" in table and not _splits_cells(table)):
        return None
    return (
        "seems to say which event a row counts. Give that in a column law, with deaths and "
        "dropouts added up in one row of ddts, so that their person_days count once"
    )


def _splits_cells(table: Table) -> bool:
    return bool(table.repeated(["law", "indication", "meld_class", "meld", "from_days"]).any())


CHANGES_OF_MEANING = [_weights, _other_unit, _kinds_of_event]


def warn(rows: pd.DataFrame, table: Table) -> None:
    """Give each unused column the first warning that fits. `rows` are in registrations."""
    sample = table.unused_sample
    sample = sample[sample.index.isin(rows.index) & sample.index.isin(table.rows)]
    cells = {name: _folded(sample[name]) for name in sample}
    cells = {name: texts for name, texts in cells.items() if (texts != "").any()}
    if not cells:
        return

    repeats = recipes.numbered_repeats(cells)
    if repeats:
        _warn_of_repeats({name: cells.pop(name) for name in repeats}, table)
    context = _context(rows, sample.index, table)
    for name, texts in cells.items():
        column = Unused(name, texts, context, table)
        findings = (finding for sign in SIGNS if (finding := sign(column)))
        if finding := next(findings, None):
            table.warn(
                f"the column {name} is not read{_in_sample(table)}. {finding.text}. "
                f"{to_ignore([name])}",
                finding.rows,
            )


def _second_meld(column: Unused) -> Finding | None:
    """A column of scores that differ from those that are read."""
    if not column.is_named(recipes.MELD):
        return None
    scores = _numbers(column.cells)
    read = _numbers(column.rows.meld)
    is_score = scores > 1  # and so not a flag
    differs = is_score & ~((scores - read).abs() < 1)
    if not differs.any():
        return None
    if recipes.is_redcap(column.table.header):
        fix = f"If it is the MELD of another form, {recipes.advice(recipes.REDCAP)}"
    else:
        in_use = column.table.meld_name
        fix = (
            f"If {column.name} is that score, write labels: {{columns: {{{in_use}: unused, "
            f"{column.name}: meld}}}} in the config. If it is a later score, "
            f"{recipes.advice(recipes.WIDE)}"
        )
    return Finding(
        f"It holds a second MELD, which differs in {differs.sum():,} rows. The one that is read "
        f"must be the laboratory score, without exception points. {fix}",
        column.cells.index[differs],
    )


def _deaths_of_waiting_patients(column: Unused) -> Finding | None:
    marked = _marked_like(column, ["ddts", DIED], recipes.DEATH)
    if marked.empty:
        return None
    if column.holds_dates:
        fix = f"write labels: {{columns: {{{column.name}: death_date}}}} in the config"
    else:
        fix = f"correct their outcome, or {recipes.advice(recipes.EVENT_DATES)}"
    return Finding(
        f"It seems to record the death of {len(marked):,} patients who count as waiting or "
        f"removed. If so, {fix}",
        marked,
    )


def _transplants_of_waiting_patients(column: Unused) -> Finding | None:
    if not column.holds_dates:
        return None
    marked = _marked_like(column, ["transplanted"], recipes.TRANSPLANT)
    if marked.empty:
        return None
    return Finding(
        f"It seems to date the transplant of {len(marked):,} patients who count as waiting or "
        f"removed. If so, {recipes.advice(recipes.EVENT_DATES)}",
        marked,
    )


def _dates_of_exceptions(column: Unused) -> Finding | None:
    if not (column.is_named(recipes.EXCEPTION) and column.holds_dates):
        return None
    return Finding(
        "It seems to date exceptions, and a patient who is MXP now counts as one from their "
        f"listing. If so, {recipes.advice(recipes.EXCEPTION_DATES)}",
        column.cells.index[column.cells != ""],
    )


def _only_for_transplants(column: Unused) -> Finding | None:
    """A column that tells transplants apart, and in the others is empty or has one value."""
    patients = column.by_registration()
    is_recipient = patients.outcome == "transplanted"
    recipients = patients[is_recipient]
    others = patients.cell[~is_recipient]
    if recipients.cell.nunique() < 2 or (recipients.cell == recipients.exit).all():
        return None
    usual = [""]
    commonest = _commonest(others[others != ""])
    if (others == commonest).mean() > MOST_EXCEPTIONS:
        usual.append(commonest)
    marked = recipients.index[~recipients.cell.isin(usual)]
    if marked.empty:
        return None
    is_exclusive = (~others.isin(usual)).sum() <= MOST_EXCEPTIONS * len(marked)
    is_beyond_chance = is_recipient.mean() ** len(marked) < BY_CHANCE
    if not ((is_exclusive and is_beyond_chance) or column.is_named(recipes.DONOR)):
        return None
    if column.holds_dates:
        fix = f"If it dates the transplant, {recipes.advice(recipes.EVENT_DATES)}"
    else:
        fix = (
            "If it marks living donors, their livers now count as a deceased donor's: "
            f"{recipes.advice(recipes.LIVING_DONORS)}"
        )
    where = "only for transplants" if is_exclusive else "for transplants"
    return Finding(f"It is filled {where}, in {len(marked):,} rows. {fix}", marked)


SIGNS: list[Callable[[Unused], Finding | None]] = [
    _dates_of_exceptions,
    _second_meld,
    _deaths_of_waiting_patients,
    _transplants_of_waiting_patients,
    _only_for_transplants,
]


def _marked_like(column: Unused, outcomes: list[str], words: re.Pattern[str]) -> pd.Index:
    """The waiting or removed patients whom a column marks as it does those with these outcomes.

    It must be named after the event, or else hold the date of exit of most who had it.
    """
    patients = column.by_registration()
    with_event = patients[patients.outcome.isin(outcomes)]
    without = patients[patients.outcome.isin(["waiting", "removed"])]
    dates_their_exit = (with_event.is_filled & (with_event.cell == with_event.exit)).mean()
    if column.holds_dates:
        is_marked = without.is_filled
        is_of_the_event = column.is_named(words) or dates_their_exit >= LEAST_MARKED
    else:
        is_marked = without.is_filled & (without.cell != _commonest(without.cell))
        is_marked &= without.cell.isin(with_event.cell)
        is_of_the_event = column.is_named(words)
    if not is_of_the_event or is_marked.all():  # such as the date of the last news
        return patients.index[:0]
    return without.index[is_marked]


def _warn_of_repeats(cells: dict[str, "pd.Series[str]"], table: Table) -> None:
    names = list(cells)
    values = [name for name in names if not DATE.search(column_key(name))] or names
    filled = sum((cells[name] != "").sum() for name in values)
    shown = ", ".join(names[:NAMES_SHOWN]) + and_more(len(names), NAMES_SHOWN)
    patterns = list(dict.fromkeys(re.sub(r"\d+", "*", name) for name in names))
    table.warn(
        f"the numbered columns {shown} are not read{_in_sample(table)}. They hold {filled:,} "
        f"values. If these are updates, {recipes.advice(recipes.WIDE)}. {to_ignore(patterns)}"
    )


def _context(rows: pd.DataFrame, sampled: pd.Index, table: Table) -> pd.DataFrame:
    """What was read in the sampled rows, as `Unused.rows` holds it."""
    registration = rows.registration.loc[sampled]
    final_outcomes = rows.outcome.groupby(rows.registration).last()
    context = pd.DataFrame({"registration": registration})
    context["outcome"] = registration.map(final_outcomes)
    positions = table.rows.searchsorted(sampled)
    for name, column in {"meld": table.meld_column, "exit": "exit_date"}.items():
        context[name] = ""
        if column in table:
            context[name] = _folded(pd.Series(table.spelled(column)[positions], sampled))
    return context


def _folded(cells: "pd.Series[str]") -> "pd.Series[str]":
    cells = cells.fillna("")  # a column of only one of two tables
    texts = {cell: code(fold(cell)) for cell in cells.unique()}
    return cells.map({cell: "" if text in MISSING else text for cell, text in texts.items()})


def _numbers(cells: "pd.Series[str]") -> "pd.Series[float]":
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce")


def _commonest(cells: "pd.Series[str]") -> str:
    return str(cells.mode().iloc[0]) if len(cells) else ""


def _is_date(text: str) -> bool:
    """Whether a cell is a date in either order, or as a program's count of days."""
    for order in "day-first", "month-first":
        try:
            dates.day_number(text, order, serial="excel" if len(text) == 5 else None)
        except BadCellError:
            continue
        return True
    return False


def _in_sample(table: Table) -> str:
    if not table.is_sampled:
        return ""
    return f", and a sample of {len(table.unused_sample):,} rows was looked at"


def to_ignore(names: list[str]) -> str:
    """The sentence that says how to stop a warning about these columns."""
    entries = ", ".join(f'"{name}": unused' for name in names)
    return f"To ignore it, write labels: {{columns: {{{entries}}}}}"
