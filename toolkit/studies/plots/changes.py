"""The figure of a real change: our ratios against the observed one."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import MORE_COLOURS

from ..real_changes import Estimate
from . import dots


def against_observed(
    tables: Mapping[str, pd.DataFrame], observed: Mapping[str, Estimate], value: str, xlabel: str
) -> Figure:
    """A panel for each table, whose dots are placed by `row` and coloured by `case`.

    The observed estimate is a line, and its interval a band.
    """
    table = pd.concat(tables, names=["panel", None]).reset_index("panel")
    colours = dict(zip(table.case.unique(), MORE_COLOURS, strict=False))
    panel = "panel" if len(tables) > 1 else None
    figure = dots(table, "row", value, "case", panel, colours=colours, xlabel=xlabel)
    figure.set_figheight(3.4)
    for ax, estimate in zip(figure.axes, observed.values(), strict=True):
        ax.axvspan(estimate.low, estimate.high, color="#e4e4e4", zorder=0)
        ax.axvline(estimate.ratio, color="black", label="Observed, with its 95% interval")
        ax.axvline(1, color="grey", linestyle=":", label="No change")
    figure.legends[0].remove()
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=3)
    return figure
