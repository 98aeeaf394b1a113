"""Read follow-up that has a row for each patient, group of like patients, or MELD update.

The steps, in order:

1. join the files into one table, and leave out what the config excludes (`export/`);
2. parse the cells (`parsing`, which lists the columns of the frame that the later steps share);
3. sort the rows into registrations (`histories`), and end these at a death (`deaths`);
4. count once a person who is on two lists (`multiple_listing`);
5. find the period of observation (`period`), and keep the time within it (`censoring`);
6. cut the registrations into intervals at risk (`histories`, `time_varying`).

`plausibility/` looks for signs of a faulty extract between them.
"""

from datetime import date
from typing import NamedTuple

import pandas as pd

from ...calibration.pending_exceptions import with_chance_seen
from ...files.errors import InputError
from ...model.classes import BEFORE_EXCEPTION
from ...model.data import Observed, Step
from ...model.period import Period
from ...model.settings import DataOptions
from ..export import consistency, exclusions, joining, parsing
from ..formats.raw import RawTable
from ..intervals import censoring, deaths, histories, monthly_counts, multiple_listing, time_varying
from ..intervals.period import find_period
from ..plausibility import checks, duplicates, gaps, unused_columns
from ..plausibility.indicators import Export, as_life_table
from ..tables.cells import OTHER_TRANSPLANT
from ..tables.header import DEATH_COLUMNS, END_COLUMNS
from ..tables.log import Log
from ..tables.reader import Reader
from ..tables.table import Table

MAX_PATIENTS = 3_000_000
OPTIONAL = [
    "indication",
    "patients",
    "awaits_exception",
    "id",
    "person_id",
    "method",
    "active",
    "listing_date",
    "meld_date",
    "meld_time",
    "entry_date",
    "last_seen_date",
    *DEATH_COLUMNS,
    "from_days|from_months|from_years",
]


class FollowUp(NamedTuple):
    """The fields of `Data` that an export fills. Equal rows are merged in the first two."""

    exits: pd.DataFrame  # by class at listing, with `from_days` if anyone entered late
    history: pd.DataFrame | None  # intervals at risk by current class, if there are updates
    dated: pd.DataFrame | None  # the exits unmerged, if they have dates
    period: Period | None
    months: pd.DataFrame | None
    steps: tuple[Step, ...]
    later: Observed | None  # the same without the cut-off, if there is one
    eligible: pd.DataFrame | None  # the active intervals unmerged, if there are dates and a rule


def read_follow_up(
    raw: RawTable, reader: Reader, updates: RawTable | None = None, gives_flows: bool = False
) -> FollowUp | None:
    """The follow-up, or None if it has problems, which are then in the reader.

    `gives_flows` says that the listings or the donors are to be counted from this table.
    """
    options = reader.options
    table = _joined_table(raw, updates, reader, gives_flows)
    rows = parsing.parse_rows(table, _what_needs_dates(options, gives_flows))
    if table.has_problems:
        return None
    patients = rows.patients[~rows.id.duplicated()].sum()
    if patients > MAX_PATIENTS:
        raise InputError(
            f"{table.name} holds {patients:,.0f} patients, and the limit is {MAX_PATIENTS:,}. Give "
            "a life table, or only the patients listed in recent years"
        )
    rows = histories.in_order(rows, table)
    if table.has_problems:
        return None
    unused_columns.warn(rows, table)
    rows = deaths.end_at_death(rows, table)
    if "exit_date" not in table and len(rows):  # dates have no unit to mistake
        checks.judge(checks.OF_TIMES, rows, table)
        checks.judge(checks.OF_RATES, as_life_table(rows), table)
    if table.has_problems:
        return None

    observed = _observed(rows, table, options.follow_up_start, options.cut_off)
    later = None
    if options.cut_off and observed.period:
        later = _observed(rows, table.quietly(), observed.period.start, cut_off=None)
    del rows  # frees much memory on a large export
    duplicates.report(observed.exits, table)
    if table.has_problems:
        return None
    months = observed.months if gives_flows else None
    export = Export(observed.exits, observed.period, months, table)
    checks.judge(checks.OF_EXPORT, export, table)

    keys = ["indication", "meld_class", "days", "outcome"]
    intervals, covariates = time_varying.with_next_values(observed.intervals, table)
    history = None
    if len(intervals) > len(observed.exits):
        history = _merged(intervals, [*keys, "from_days", "next_class", *covariates])
    if observed.exits.from_days.any():
        keys.append("from_days")
    eligible = None
    if options.status_quo is not None and observed.period:
        eligible = _eligible(intervals, by_activity="active" in covariates)
    return FollowUp(
        exits=_merged(observed.exits, keys),
        history=history,
        dated=observed.exits if observed.period else None,
        period=observed.period,
        months=observed.months,
        steps=tuple(table.steps),
        later=later,
        eligible=eligible,
    )


def _what_needs_dates(options: DataOptions, gives_flows: bool) -> str:
    """The reason, for a message, why the table must have listing dates. It is empty if none."""
    if options.cut_off:
        return "a cut_off"
    if options.follow_up_start:
        return "follow_up_start"
    if gives_flows:
        return "a folder without listings.csv and donors.csv"
    return ""


def _joined_table(
    raw: RawTable, updates: RawTable | None, reader: Reader, gives_flows: bool
) -> Table:
    """The export as one table, without the registrations that the config excludes."""
    options = reader.options
    # In order of preference. A status quo rule needs the score itself.
    meld_columns = ["meld_class", "meld"] if options.status_quo is None else ["meld", "meld_class"]
    any_meld_column = "|".join(meld_columns)
    required = ["|".join(END_COLUMNS), "outcome"]
    if updates is None:
        required.insert(0, any_meld_column)
    optional = [*OPTIONAL, *meld_columns, *END_COLUMNS]
    if gives_flows:
        optional.append("blood_group")
    optional += exclusions.columns_named(options)

    table = Table(raw, required, optional, reader)
    consistency.drop_redundant_columns(table, meld_columns)
    if "person_id" in table and "id" not in table:
        table.cells["id"] = table.cells["person_id"]
    if updates is not None:
        joining.stack_updates(table, updates, any_meld_column)
    elif options.labels.get("update_columns") and not options.layout:
        table.warn(
            "there is no table of updates, so labels: update_columns has no effect. Name that "
            "table under files: updates:, or move the entries under labels: columns:"
        )
    unused_columns.refuse(table)
    if not table.meld_column:
        raise InputError(f"{table.name} has no column meld, nor have its updates. Add or map it")
    registration = joining.number_registrations(table)
    main_row = joining.main_rows(table, registration)
    joining.fill_in(table, registration, main_row)
    exclusions.apply(table, registration, main_row)
    table.translate(table.meld_column, options.labels.get("meld", {}))
    return table


def _observed(rows: pd.DataFrame, log: Log, start: date | None, cut_off: date | None) -> Observed:
    """The intervals at risk and the registrations within the period of observation.

    The cut-off is applied first, so that nothing after it can affect the result.
    """
    end = log.reader.options.follow_up_end
    end_key = "follow_up_end"  # the config's key that sets the end
    period = None
    months = None
    is_dated = rows.listed.notna().all()
    if is_dated:
        if cut_off:
            censoring.check_within(rows, cut_off, "cut_off")
            if end is None or cut_off <= end:
                end = cut_off
                end_key = "cut_off"
        if end:
            rows = censoring.censor_at(rows, end, end_key, log)
        rows = multiple_listing.count_once(rows, log)
    elif end:
        log.warn("there is no listing_date, so follow_up_end has no effect. Add the one")
    if (is_other_transplant := rows.outcome == OTHER_TRANSPLANT).any():
        rows = rows.assign(outcome=rows.outcome.mask(is_other_transplant, "removed"))
    if is_dated:
        spans = histories.spans(rows)
        period = find_period(spans, log, start, end, end_key)
        months = monthly_counts.by_month(spans, period)
        del spans
        rows = censoring.censor_at(rows, period.end, "the period", log)
        rows = censoring.truncate_at(rows, period.start, log)
        gaps.warn_of_gaps(histories.spans(rows), period, log)
    gaps.note_partial_follow_up(rows, log, period)
    _count_kept(rows, log)
    intervals = histories.intervals_at_risk(rows, log)
    exits = histories.registrations(intervals)
    if period:
        exits = with_chance_seen(exits, period)
    return Observed(intervals, exits, period, months)


def _count_kept(rows: pd.DataFrame, log: Log) -> None:
    """End the flow with the rows, registrations and people that are kept.

    Here the wait for an exception and the time after it count as one registration.
    """
    first_rows = rows[histories.is_first(rows)]
    previous_is_kept = (first_rows.registration - 1).isin(first_rows.registration)
    continues = first_rows.follows & previous_is_kept
    listings = first_rows[~continues]
    counts = {"Rows kept": len(rows), "Registrations": listings.patients.sum()}
    if log.first_of("person_id", "id"):
        person = listings.person if "person_id" in log else listings.id
        counts["People"] = listings.patients[~person.duplicated()].sum()
    log.steps += [Step("kept", name, int(count)) for name, count in counts.items()]
    log.assume(
        first_rows.index[continues],
        "an exception is granted, and the patient is followed anew as MXP",
    )


def _eligible(intervals: pd.DataFrame, by_activity: bool) -> pd.DataFrame:
    """The intervals of those who are active and await no exception, as a match run needs them."""
    is_eligible = ~intervals.outcome.isin(BEFORE_EXCEPTION)
    if by_activity:
        is_eligible &= intervals.active
    kinds = {  # compact ones, and a column at a time, since there may be a million rows
        "registration": "int32",
        "blood_group": "category",
        "indication": "category",
        "meld_class": "category",
        "meld": "int8",
        "listed": "float64",
        "from_days": "float64",
        "days": "float64",
        "patients": "float64",
    }
    keep = is_eligible.to_numpy()
    columns = {
        name: pd.array(intervals[name].to_numpy()[keep], kind)
        for name, kind in kinds.items()
        if name in intervals
    }
    transplanted = (intervals.outcome == "transplanted").to_numpy()[keep]
    return pd.DataFrame(columns | {"transplanted": transplanted}, copy=False)


def _merged(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """One row for all those that are equal in these columns, with their `patients` added up."""
    return rows.groupby(keys, as_index=False).patients.sum()
