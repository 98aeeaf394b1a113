"""The figure of the test on a shortage that ends."""

import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import BLUE, POLICY_COLOURS, panels


def errors_of_totals(totals: pd.DataFrame, limit: float) -> Figure:
    """Each list's error and interval in percent of its truth, with the `limit` shaded."""
    methods = {
        "Given the list's rule": (["extra_ddts", "low", "high"], BLUE),
        "PRACTICE": (["practice", "practice_low", "practice_high"], POLICY_COLOURS["PRACTICE"]),
    }
    figure, axes = panels(1, len(methods), (4.6, 3.6), sharey=True)
    for ax, (title, (columns, colour)) in zip(axes.flat, methods.items(), strict=True):
        error, low, high = (100 * (totals[name] / totals.truth - 1) for name in columns)
        ax.axhspan(-100 * limit, 100 * limit, color="#E8E8E8", zorder=0)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.vlines(totals.truth, low, high, color=colour, linewidth=1)
        ax.plot(totals.truth, error, "o", color=colour, markersize=4)
        ax.set(title=title, xlabel="True extra DDTS in five years (patients)")
    axes[0, 0].set_ylabel("Error (% of the truth)")
    return figure
