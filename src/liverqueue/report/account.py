"""What was understood of the data, as text for a console."""

import calendar
import itertools
import textwrap
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..files.errors import warnings_in
from ..model.classes import EXITS


def flow_text(flow: list[dict[str, Any]]) -> str:
    lines = []
    for kind, steps in itertools.groupby(flow, lambda step: step["kind"]):
        lines.append(kind.capitalize())
        for step in steps:
            text = f"{step['number']:>11,}  {step['step']}"
            lines.append(textwrap.fill(text, 100, subsequent_indent=" " * 13))
    return "\n".join(lines)


def months_text(months: pd.DataFrame) -> str:
    """Three grids, with a row for each year. Those outside the period are starred, if not empty."""
    exits = months[list(EXITS)].sum(axis=1)
    eventful = months.observed | (months.listed + exits > 0)
    months = months.assign(exits=exits)[eventful.groupby(months.month.str[:-3]).transform("any")]
    year, month = months.month.str[:-3], months.month.str[-2:].astype(int)
    year = year.where(months.observed.groupby(year).transform("any"), year + "*")
    series = {
        "Listings": months.listed,
        "Exits": months.exits,
        "On the list": months.on_the_list,
    }
    grids = []
    for title, counts in series.items():
        grid = counts.astype(str).set_axis([year, month]).unstack().reindex(columns=range(1, 13))
        grid = grid.fillna("").set_axis(calendar.month_abbr[1:], axis=1)
        grids.append(grid.rename_axis(index=None, columns=title.ljust(11)).to_string())
    return "\n\n".join(grids) + "\n* Outside the period." * any(year.str.endswith("*"))


def verdict(notes: Iterable[str]) -> str:
    if count := len(warnings_in(notes)):
        warnings = f"{count} warnings" if count > 1 else "warning"
        return f"The tables can be read, but see the {warnings}."
    return "No problems found."
