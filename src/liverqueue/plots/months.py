"""The observed list, month by month."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .style import OUTCOME_NAMES, panels

COLOURS = {"transplanted": "#009E73", "ddts": "#D55E00", "removed": "#999999"}


def months(table: pd.DataFrame) -> Figure:
    """Listings, exits and the list's size. The months outside the period are shaded."""
    figure, axes = panels(3, size=(9, 1.9), sharex=True)
    listings, exits, size = axes.flat
    starts = pd.PeriodIndex(table.month, freq="M").to_timestamp()
    edges = starts.append(starts[-1:] + pd.DateOffset(months=1))
    listings.stairs(table.listed, edges, fill=True, color="#0072B2")
    below = 0 * table.listed
    for name, colour in COLOURS.items():
        top = below + table[name]
        exits.stairs(top, edges, baseline=below, fill=True, color=colour, label=OUTCOME_NAMES[name])
        below = top
    exits.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.95))
    size.plot(edges[1:], table.on_the_list, color="black")
    inside = table.observed.to_numpy().nonzero()[0]
    titles = "Listings a month", "Exits a month", "Patients on the list"
    for ax, title in zip(axes.flat, titles, strict=True):
        for since, until in (edges[0], edges[inside[0]]), (edges[inside[-1] + 1], edges[-1]):
            ax.axvspan(since, until, color="#f0f0f0", linewidth=0, zorder=0)
        ax.set_title(title, loc="left")
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return figure
