"""Report each column that is not read, and that changes or may change what the others mean.

In a large table they are judged by a sample of the rows.
A report stops once the config maps its column to `unused`.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..formats.raw import recoded
from ..formats.spelling import column_key, fold
from ..tables import dates
from ..tables.cells import DIED, MISSING, code, words
from ..tables.header import UNITS, to_ignore
from ..tables.table import Table
from . import recipes

BY_CHANCE = 0.001  # a pattern that is likelier than this is not reported for its own sake
MOST_PATIENTS = 0.8  # the share of an event's patients whom a column of its dates covers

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

WEIGHTS = (
    "seems to weight the rows, which would each count in full. Give the whole list and not a "
    "sample, or counts that are already weighted and rounded, as in a column patients"
)
OTHER_UNIT = "gives another unit of time. Convert the times to the unit in their column's name"
KINDS_OF_EVENT = (
    "seems to say which event a row counts. Give that in a column law, with deaths and dropouts "
    "added up in one row of ddts, so that their person_days count once"
)
SECOND_MELD = (
    "a second MELD. The one that is read must be the laboratory score, without exception points. "
    "If {name} is that score, write labels: {{columns: {{{meld}: unused, {name}: meld}}}} in the "
    f"config. If it is a later score, {recipes.advice(recipes.WIDE)}"
)
EXCEPTIONS = (
    "the date of an exception, and a patient who is MXP now counts as one from their listing. "
    f"If so, {recipes.advice(recipes.EXCEPTION_DATES)}"
)
DEATHS = (
    "the death of patients who count as waiting or removed. If so, correct their outcome or, if "
    "these are dates, write labels: {{columns: {{{name}: death_date}}}} in the config"
)
TRANSPLANTS = (
    "the transplant of patients who count as waiting or removed. "
    f"If so, {recipes.advice(recipes.EVENT_DATES)}"
)
LIVING_DONORS = (
    "a kind of transplant. If it marks living donors, their livers now count as a deceased "
    f"donor's: {recipes.advice(recipes.LIVING_DONORS)}"
)


def refuse(table: Table) -> None:
    """Report the unused columns without which the rows of any table would be misread."""
    for name, cells in _filled_columns(table):
        if cause := _change_of_meaning(column_key(name), cells[cells != ""], table):
            table.reader.problems.append(
                f"{table.name}: the column {name} is not read, and {cause}. {to_ignore([name])}"
            )


def _change_of_meaning(key: str, cells: pd.Series, table: Table) -> str | None:
    values = set(cells.unique())
    is_light = WEIGHT.search(key) and (_numbers(cells) < LEAST_BODY_WEIGHT).mean() > 0.5
    if (SAMPLING.search(key) or (is_light and not OTHER_MEASURE.search(key))) and values != {"1"}:
        return WEIGHTS

    unit_of = {word: unit for unit, spellings in UNITS.items() for word in spellings}
    units = {unit_of.get(re.sub(r"^(person|patient)s?.", "", value)) for value in values}
    read = {column.rpartition("_")[2] for column in table.cells}.intersection(UNITS)
    if read and None not in units and not units <= read:
        return OTHER_UNIT

    if "person_days" not in table:
        return None
    outcomes = set(map(words("outcome", {}, []).get, values))
    is_of_events = EVENT.fullmatch(key) or None not in outcomes
    is_only_ddts = len(values) == 1 and outcomes <= {"ddts", DIED}
    splits_rows = table.repeated(["law", "indication", "meld_class", "meld", "from_days"]).any()
    if is_of_events and not is_only_ddts and (splits_rows or "law" not in table):
        return KINDS_OF_EVENT
    return None


def warn(rows: pd.DataFrame, table: Table) -> None:
    """Give each unused column of an export the first warning that fits. `rows` are in order."""
    columns = list(_filled_columns(table))
    if not columns:
        return
    if repeats := recipes.numbered_repeats(name for name, _ in columns):
        patterns = list(dict.fromkeys(re.sub(r"\d+", "*", name) for name in repeats))
        table.warn(
            f"the numbered columns {', '.join(patterns)} are not read. If these are updates, "
            f"{recipes.advice(recipes.WIDE)}. {to_ignore(patterns)}"
        )

    read = rows[["registration"]].assign(
        outcome=rows.outcome.astype("category").groupby(rows.registration).transform("last"),
        meld=_plain(table.cells[table.meld_column]),
        exit=_plain(table.cells["exit_date"]) if "exit_date" in table else "",
    )
    read = read[read.index.isin(np.concatenate([cells.index for _, cells in columns]))]
    for name, cells in columns:
        signs = _signs(name, read.join(cells.rename("cell"), how="inner"))
        found = [(text, marked) for text, marked in signs if len(marked)]
        if found and name not in repeats:
            text, marked = found[0]
            finding = text.format(name=name, meld=table.meld_name)
            table.warn(
                f"the column {name} is not read. In at least these rows it seems to hold "
                f"{finding}. {to_ignore([name])}",
                marked.index,
            )


def _signs(name: str, rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each warning that a column may call for, with the rows whose `cell` calls for it."""
    key = column_key(name)
    filled = rows[rows.cell != ""]
    if filled.empty:
        return
    holds_dates = all(map(dates.is_date, filled.cell.iloc[[0, -1]]))
    if recipes.MELD.search(key):
        scores = _numbers(rows.cell)  # a flag is 0 or 1
        yield SECOND_MELD, rows[(scores > 1) & ~((scores - _numbers(rows.meld)).abs() < 1)]
    if recipes.EXCEPTION.search(key) and holds_dates:
        yield EXCEPTIONS, filled

    patients = pd.concat([filled[::-1], rows]).drop_duplicates("registration").astype({"cell": str})
    without_event = patients[patients.outcome.isin(["waiting", "removed"])]
    dead = patients[patients.outcome.isin(["ddts", DIED])]
    recipients = patients[patients.outcome == "transplanted"]
    if holds_dates:
        dated = without_event[without_event.cell != ""]
        if len(dated) < len(without_event):  # unlike the date of the last news
            if recipes.DEATH.search(key) or _are_exits(dead):
                yield DEATHS, dated
            if recipes.TRANSPLANT.search(key) or _are_exits(recipients):
                yield TRANSPLANTS, dated
    elif recipes.DEATH.search(key):
        yield DEATHS, _unusual(without_event[without_event.cell.isin(dead.cell)], without_event)
    elif recipients.cell.nunique() > 1:
        others = patients[patients.outcome != "transplanted"]
        marked = _unusual(recipients, others)
        if not recipes.DONOR.search(key):  # then it takes a value that only many recipients have
            marked = marked[~marked.cell.isin(others.cell)]
            by_chance = (len(recipients) / len(patients)) ** marked.cell.value_counts()
            marked = marked[marked.cell.map(by_chance) < BY_CHANCE / patients.cell.nunique()]
        yield LIVING_DONORS, marked


def _are_exits(patients: pd.DataFrame) -> bool:
    """Whether a column of dates has the date of exit of most of these patients."""
    return bool(((patients.cell == patients.exit) & (patients.cell != "")).mean() >= MOST_PATIENTS)


def _unusual(patients: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """The patients whose cell is neither empty, nor the commonest among the others."""
    return patients[~patients.cell.isin(["", *others.cell.mode()[:1]])]


def _filled_columns(table: Table) -> Iterator[tuple[str, pd.Series]]:
    for column in table.unused:
        cells = _plain(column)
        if (cells != "").any():
            yield column.name, cells


def _plain(column: pd.Series) -> pd.Series:
    """The cells in one spelling, and empty where they are missing."""
    return recoded(column, lambda cell: "" if (text := fold(cell)) in MISSING else code(text))


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
