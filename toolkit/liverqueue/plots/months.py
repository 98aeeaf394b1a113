"""The observed list, month by month."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .style import BLUE, OUTCOME_NAMES, panels

COLOURS = {"transplanted": "#009E73", "ddts": "#D55E00", "removed": "#999999"}
SHADE: dict[str, Any] = {"color": "#f0f0f0", "linewidth": 0, "zorder": 0}


def months(table: pd.DataFrame) -> Figure:
    """Draw the listings, the exits and the size of the list in each month.

    Parameters
    ----------
    table : DataFrame
        The `months` of `liverqueue.read_tables`.

    Returns
    -------
    Figure
        Three panels, in which the months outside the period are shaded.
    """
    figure, axes = panels(3, size=(9, 1.9), sharex=True)
    listings, exits, size = axes.flat
    starts = pd.PeriodIndex(table.month, freq="M").to_timestamp()
    edges = starts.append(starts[-1:] + pd.DateOffset(months=1))
    listings.stairs(table.listed, edges, fill=True, color=BLUE)

    below = pd.Series(0, table.index)
    for name, colour in COLOURS.items():
        top = below + table[name]
        exits.stairs(top, edges, baseline=below, fill=True, color=colour, label=OUTCOME_NAMES[name])
        below = top
    exits.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.95))
    size.plot(edges[1:], table.on_the_list, color="black")

    observed_months = table.observed.to_numpy().nonzero()[0]
    period_start = edges[observed_months[0]]
    period_end = edges[observed_months[-1] + 1]
    titles = "Listings a month", "Exits a month", "Patients on the list"
    for ax, title in zip(axes.flat, titles, strict=True):
        ax.axvspan(edges[0], period_start, **SHADE)
        ax.axvspan(period_end, edges[-1], **SHADE)
        ax.set_title(title, loc="left")
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return figure
