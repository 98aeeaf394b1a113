"""Figures of the acceptance of offers."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .style import BLUE, indication_colours, one_panel, panels, plain

LOWEST_RANKS = np.array([1, 2, 3, 6, 11, 21, 51, 101, 201, 501, 1001])  # of each bar


def acceptance(table: pd.DataFrame) -> Figure:
    """Draw the share of the offers that were accepted at each MELD, beside the fitted probability.

    Parameters
    ----------
    table : DataFrame
        A calibration's `acceptance()`.

    Returns
    -------
    Figure
        A panel for each indication. The band is the fit's 95% interval, and a dot is larger with
        more transplants. Both are for patients who are not hard to match.
    """
    figure, axes = panels(1, table.indication.nunique(), size=(3.4, 3.2), sharey=True)
    colours = indication_colours(table.indication)
    for ax, (name, rows) in zip(axes.flat, table.groupby("indication", sort=False), strict=True):
        accepted = rows[rows.transplants > 0]
        crude = (accepted.transplants / accepted.exposure).clip(upper=1)
        dot_areas = 3 * np.sqrt(accepted.transplants) + 3
        ax.fill_between(rows.meld, rows.low, rows.high, color="grey", alpha=0.2, linewidth=0)
        ax.scatter(accepted.meld, crude, dot_areas, color=colours[name], alpha=0.6)
        ax.plot(rows.meld, rows.probability, color="black", linewidth=1)
        ax.set(title=plain(name), xlabel="MELD", yscale="log", xlim=(5, 41))
        ax.yaxis.set(
            major_locator=LogLocator(subs=(1, 3)),
            major_formatter="{x:g}",
            minor_formatter=NullFormatter(),
        )
    axes[0, 0].set_ylabel("Probability of accepting an offer")
    return figure


def ranks(table: pd.DataFrame) -> Figure:
    """Draw how far down the match run the organs were accepted.

    Parameters
    ----------
    table : DataFrame
        A calibration's `ranks()`.

    Returns
    -------
    Figure
        One panel, with the percent of the transplants in each range of ranks.
    """
    bars = np.searchsorted(LOWEST_RANKS, table["rank"], side="right") - 1
    percents = 100 * np.bincount(bars, table.transplants) / table.transplants.sum()
    names = [
        f"{lowest}-{following - 1}" if following > lowest + 1 else str(lowest)
        for lowest, following in pairwise(LOWEST_RANKS)
    ]
    names.append(f"Over {LOWEST_RANKS[-1] - 1}")
    figure, ax = one_panel((9, 2.8))
    ax.bar(names[: len(percents)], percents, color=BLUE)
    ax.set(xlabel="The recipient's rank in the match run", ylabel="Percent of the transplants")
    return figure
