"""The figure of the tests on a shortage."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import markers, panels, plain

from . import split


def against_truth(
    table: pd.DataFrame, truth: str, methods: list[str], hue: str, colours: Mapping[Any, Any]
) -> Figure:
    """A calibration plot for each method, in which a correct prediction lies on the diagonal."""
    figure, axes = panels(1, len(methods), (3.3, 3.5), sharex=True, sharey=True)
    top = 1.05 * table[[truth, *methods]].to_numpy().max()
    shapes = markers(table[hue].unique())
    for method, ax in zip(methods, axes.flat, strict=True):
        for key, rows in split(table, hue):
            style = {"color": colours[key], "marker": shapes[key], "label": plain(key)}
            ax.scatter(rows[truth], rows[method], 14, alpha=0.7, linewidths=0, **style)
        ax.axline((0, 0), slope=1, color="grey", linewidth=0.8, zorder=0)
        error = (table[method] - table[truth]).abs().mean()
        ax.set_title(f"{plain(method)}\nMean absolute error: {error:.1f} points")
        ax.set(xlim=(0, top), ylim=(0, top))
        ax.set_xlabel("True DDTS (%)" if truth == "truth" else "Observed DDTS (%)")
    axes[0, 0].set_ylabel("Predicted DDTS (%)")
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=6, markerscale=1.8)
    return figure
