"""Measure each group's rates of DDTS and of transplant against those of the other patients.

A group that was extracted for how its waits ended lacks the other outcomes.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.classes import BEFORE_EXCEPTION, EXITS
from ..formats.raw import Values
from ..tables.log import Log
from .indicators import Export, Indicator, ratio_interval

WAITING_BANDS = (0, 30, 90, 180, 365, 730, 1095, np.inf)  # days, within which rates are compared


class Group(NamedTuple):
    """Some of the registrations."""

    who: str  # in words
    mask: "pd.Series[bool]"
    column: str  # with `condition`, how the config would exclude them
    condition: str


def ddts_of_prevalent_patients(export: Export) -> Iterator[Indicator]:
    """DDTS for each exit, which shows a selection in fewer patients than a rate over time does.

    It would not do between calendar years, where it follows the supply of organs.
    """
    prevalent = _by_time_of_listing(export)[:1]
    return _rate_ratios(export, "ddts", prevalent, per_exit=True)


def ddts_by_time_of_listing(export: Export) -> Iterator[Indicator]:
    return _rate_ratios(export, "ddts", _by_time_of_listing(export))


def ddts_by_kind_of_patient(export: Export) -> Iterator[Indicator]:
    return _rate_ratios(export, "ddts", _by_kind_of_patient(export))


def transplants_by_group(export: Export) -> Iterator[Indicator]:
    groups = [*_by_time_of_listing(export), *_by_kind_of_patient(export)]
    return _rate_ratios(export, "transplanted", groups)


def groups_of_recipients(export: Export) -> Iterator[Indicator]:
    """For a group in which everyone is transplanted, the other outcomes against the others'."""
    exits = export.exits
    not_transplanted = exits.patients.where(exits.outcome != "transplanted", 0)
    for group in *_by_time_of_listing(export)[:1], *_by_kind_of_patient(export):
        patients = exits.patients[group.mask].sum()
        others = exits.patients.sum() - patients
        if patients and others and not not_transplanted[group.mask].any():
            expected = not_transplanted.sum() * patients / others
            finding = (
                f"all {patients:,} patients {group.who} are transplanted. That is 0% of the "
                f"others' share of other outcomes, which would give about {expected:,.0f}"
            )
            interval = ratio_interval(0, not_transplanted.sum(), patients / others)
            yield Indicator(*interval, finding, _details(group, export.log))


def _details(group: Group, log: Log) -> dict[str, str]:
    """The line of the config that leaves a group out."""
    column = log.header.written(group.column)
    return {"exclusion": f'exclude: {{selected: {{{column}: "{group.condition}"}}}}'}


def _by_time_of_listing(export: Export) -> list[Group]:
    """First those listed before the period, and then those listed before or in each year."""
    if export.period is None:
        return []
    start = export.period.start
    listed = export.exits.listed
    years = range(start.year, export.period.end.year + 1)
    groups = []
    for before in dict.fromkeys([start, *(date(year, 1, 1) for year in years[1:])]):
        mask = listed < before.toordinal()
        groups.append(Group(f"listed before {before}", mask, "listing_date", f"<{before}"))
    for year in years:
        first = date(year, 1, 1)
        last = date(year, 12, 31)
        mask = listed.between(first.toordinal(), last.toordinal())
        groups.append(Group(f"listed in {year}", mask, "listing_date", f"{first} to {last}"))
    return groups


def _by_kind_of_patient(export: Export) -> list[Group]:
    exits = export.exits
    groups = []
    for column in exits.columns.intersection(["indication", "blood_group"]):
        for label in exits[column].unique():
            who = f"whose {column.replace('_', ' ')} is {label}"
            groups.append(Group(who, exits[column] == label, column, "THEIR_CODE"))
    return groups


def _rate_ratios(
    export: Export, outcome: str, groups: list[Group], per_exit: bool = False
) -> Iterator[Indicator]:
    """Each group's rate of an outcome against the others', at the same MELD class and time waited.

    As in the log-rank test, each stratum's events are expected to be shared out in proportion to
    its person-time or, if `per_exit`, to its exits. The rate ratio is that of observed over
    expected events in the two groups.
    """
    exits = export.exits
    patients = exits.patients.where(~exits.outcome.isin(BEFORE_EXCEPTION), 0).to_numpy()
    events = patients * (exits.outcome == outcome).to_numpy()
    meld_class, classes = pd.factorize(exits.meld_class)
    starts = np.array(WAITING_BANDS[:-1])[:, None]
    ends = np.array(WAITING_BANDS[1:])[:, None]
    # These have a row for each band of waiting, and a column for each registration.
    exit_days = exits.days.to_numpy()
    ends_in_band = (exit_days > starts) & (exit_days <= ends)
    in_band = events * ends_in_band
    if per_exit:
        exposure = patients * exits.outcome.isin(EXITS).to_numpy() * ends_in_band
    else:
        entry_days = exits.from_days.to_numpy()
        exposure = patients * (exit_days.clip(starts, ends) - entry_days.clip(starts, ends))

    def by_stratum(values: Values, mask: Values) -> Values:
        return np.ravel([np.bincount(meld_class, band * mask, len(classes)) for band in values])

    for group in groups:
        mask = group.mask.to_numpy()
        exposures = np.array([by_stratum(exposure, mask), by_stratum(exposure, ~mask)])
        counts = np.array([by_stratum(in_band, mask), by_stratum(in_band, ~mask)])
        has_both = (exposures > 0).all(axis=0)
        exposures = exposures[:, has_both]
        counts = counts[:, has_both]
        if not counts.any():
            continue
        observed = counts.sum(axis=1)
        expected = (counts.sum(axis=0) * exposures / exposures.sum(axis=0)).sum(axis=1)
        at_their_rates = observed[1] * expected[0] / expected[1]
        event = "DDTS" if outcome == "ddts" else "a transplant"
        finding = (
            f"of the {patients[mask].sum():,} patients {group.who}, {events[mask].sum():,} end in "
            f"{event}. That is {observed[0] / max(at_their_rates, 1):.0%} of the others' rate, "
            f"which would give about {at_their_rates:,.0f}"
        )
        interval = ratio_interval(observed[0], observed[1], expected[0] / expected[1])
        yield Indicator(*interval, finding, _details(group, export.log))
