"""The text that the commands print: what the data hold, and the rates of a run."""

import calendar
import itertools
import textwrap
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..files.errors import warnings_in
from ..model import everyone
from ..model.classes import EXITS
from ..results import outcomes

LINE_WIDTH = 100
MARGIN_WIDTH = 11  # of the flow's numbers, and of the years beside the months
MONTHLY_COUNTS = {"listed": "Listings", "exits": "Exits", "on_the_list": "On the list"}
ROW_PREFIXES = {"indication": "", "blood_group": "blood group "}


def data_text(summary: pd.DataFrame) -> str:
    """The period, the flow, the months, and the table by class with its totals.

    `summary` is what `liverqueue.check` returns.
    """
    sections = [summary.attrs["period"], _flow_text(summary.attrs["flow"])]
    if summary.attrs["months"]:
        sections.append(_months_text(pd.DataFrame(summary.attrs["months"])))
    by_class = summary.assign(indication=summary.indication.map(everyone.shown))
    sections.append(by_class.to_string(index=False))

    totals = summary.select_dtypes("number").sum().round(1)
    in_all = ", ".join(f"{name} {value:.10g}" for name, value in totals.items())
    sections.append(f"In all: {in_all}\nDonors a year: {summary.attrs['donors_per_year']:.1f}")
    return "\n\n".join(sections)


def _flow_text(flow: list[dict[str, Any]]) -> str:
    """What became of the rows read, under a heading for each kind of step."""
    indent = " " * (MARGIN_WIDTH + 2)
    lines = []
    for kind, steps in itertools.groupby(flow, lambda step: step["kind"]):
        lines.append(kind.capitalize())
        for step in steps:
            text = f"{step['number']:>{MARGIN_WIDTH},}  {step['step']}"
            lines.append(textwrap.fill(text, LINE_WIDTH, subsequent_indent=indent))
    return "\n".join(lines)


def _months_text(months: pd.DataFrame) -> str:
    """Grids of the listings, exits and list size, with a row a year and a column a month.

    A year outside the period is starred, or left out if it has no listing and no exit.
    """
    months = months.assign(
        year=months.month.str[: -len("-MM")],
        number=months.month.str[-len("MM") :].astype(int),
        exits=months[list(EXITS)].sum(axis=1),
    )
    has_events = months.listed + months.exits > 0
    year_is_shown = (months.observed | has_events).groupby(months.year).transform("any")
    months = months[year_is_shown]
    year_in_period = months.observed.groupby(months.year).transform("any")
    year_labels = months.year.where(year_in_period, months.year + "*")

    grids = []
    for column, title in MONTHLY_COUNTS.items():
        counts = months[column].astype(str).set_axis([year_labels, months.number])
        grid = counts.unstack().reindex(columns=range(1, 13)).fillna("")
        grid = grid.set_axis(calendar.month_abbr[1:], axis=1)
        grids.append(grid.rename_axis(index=None, columns=title.ljust(MARGIN_WIDTH)).to_string())
    text = "\n\n".join(grids)
    return text if year_in_period.all() else f"{text}\n* Outside the period."


def verdict(notes: Iterable[str]) -> str:
    """The last line of `liverqueue check`."""
    count = len(warnings_in(notes))
    if count == 0:
        return "No problems found."
    warnings = "warning" if count == 1 else f"{count} warnings"
    return f"The tables can be read, but see the {warnings}."


def rates_text(counts: pd.DataFrame) -> str:
    """The rates of all patients and of each group, and the variance between indications."""
    if not counts.listed.any():
        return "No patient was listed in the cohort's years."
    has_one_group = counts.indication.map(everyone.is_everyone).any()
    parts = [outcomes.rates(counts).assign(patients=everyone.AS_LABEL if has_one_group else "all")]
    for column, prefix in ROW_PREFIXES.items():
        if column in counts:
            by_group = outcomes.rates(counts, column)
            repeats_first_row = by_group[column].map(everyone.is_everyone)
            by_group = by_group[~repeats_first_row]
            parts.append(by_group.assign(patients=prefix + by_group[column]))
    rates = pd.concat(parts)
    rates["text"] = [_with_interval(row.percent, row.low, row.high) for row in rates.itertuples()]
    table = rates.pivot(index="patients", columns="outcome", values="text")
    table = table.loc[rates.patients.unique(), list(outcomes.outcomes_of(counts))]

    lines = [table.rename_axis(index=None, columns="%").to_string()]
    for row in outcomes.equity(counts).itertuples():
        variance = _with_interval(row.variance, row.low, row.high)
        lines.append(f"DDTS variance between indications, without MXP: {variance}")
    return "\n".join(lines)


def _with_interval(value: float, low: float, high: float) -> str:
    """A single replication has no interval."""
    return f"{value:.1f}" if pd.isna(low) else f"{value:.1f} ({low:.1f}-{high:.1f})"
