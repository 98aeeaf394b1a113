"""The figure of the tests on a shortage."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import markers, panels, plain

from . import split


def against_truth(
    table: pd.DataFrame, truth: str, routes: list[str], hue: str, colours: Mapping[Any, Any]
) -> Figure:
    """A panel for each route, in which a right prediction of DDTS lies on the diagonal."""
    figure, axes = panels(1, len(routes), (3.1, 3.3), sharex=True, sharey=True)
    top, shapes = 1.05 * table[[truth, *routes]].to_numpy().max(), markers(table[hue].unique())
    for route, ax in zip(routes, axes.flat, strict=True):
        for key, rows in split(table, hue):
            style = {"color": colours[key], "marker": shapes[key], "label": plain(key)}
            ax.scatter(rows[truth], rows[route], 14, alpha=0.7, linewidths=0, **style)
        ax.axline((0, 0), slope=1, color="grey", linewidth=0.8, zorder=0)
        miss = (table[route] - table[truth]).abs().mean()
        ax.set(title=f"{plain(route)}\nmean miss {miss:.1f}", xlim=(0, top), ylim=(0, top))
        ax.set_xlabel(f"{'True' if truth == 'truth' else 'Observed'} DDTS (%)")
    axes[0, 0].set_ylabel("Predicted DDTS (%)")
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=6, markerscale=1.8)
    return figure
