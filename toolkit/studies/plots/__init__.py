"""The shapes of figure that several studies use. Each study's own are in a file beside this."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import (
    INDICATION_COLOURS,
    POLICY_COLOURS,
    bars_of,
    curve,
    label_ends,
    markers,
    panels,
    plain,
)

COLOURS: dict[str, Any] = {
    **POLICY_COLOURS,
    **INDICATION_COLOURS,
    "All": "#000000",
    "hazard_lottery": "#0072B2",
}
MOST_MARKERS = 19  # a line with more points than this is drawn without markers
MOST_TICKS = 6  # with more shortages than this, the axis has a tick every 20%


def split(table: pd.DataFrame, column: str | None) -> list[tuple[Any, pd.DataFrame]]:
    """Each value of the column with its rows or, without a column, the whole table."""
    return list(table.groupby(column, sort=False, observed=True)) if column else [("", table)]


def _panel_title(template: str, name: Any) -> str:
    return template.format(plain(name) if isinstance(name, str) else name)


def lines(
    table: pd.DataFrame,
    x: str,
    y: str,
    hue: str,
    panel: str | None = None,
    title: str = "{}",
    colours: Mapping[Any, Any] = COLOURS,
    sharey: bool = True,
    legend: str | None = None,
    **axis: Any,
) -> Figure:
    """A labelled line for each `hue` and a panel for each `panel`, with `low`-`high` bars.

    Lines that end together need a legend in place of labels. It stands on the right under the
    title `legend`, or above the panels if that is "".
    """
    parts = split(table, panel)
    shapes = markers(table[hue].unique())
    figure, axes = panels(1, len(parts), (4.4, 3.4) if panel else (7.5, 3.8), sharey=sharey)
    for (name, part), ax in zip(parts, axes.flat, strict=True):
        for key, rows in split(part, hue):
            style = {"marker": shapes[key], "label": plain(str(key))}
            if "low" in rows:
                curve(ax, rows[x], rows, y, colours[key], **style)
            else:
                marker_size = 4 if len(rows) <= MOST_MARKERS else 0
                ax.plot(rows[x], rows[y], color=colours[key], ms=marker_size, **style)
        ax.set(title=_panel_title(title, name), **axis)
        if ax is not axes[0, 0]:
            ax.set_ylabel("")
        if x == "shortage":
            shortages = np.unique(table[x])
            ax.set_xticks(shortages if len(shortages) <= MOST_TICKS else np.arange(0, 0.8, 0.2))
            ax.xaxis.set_major_formatter("{x:.0%}")
        elif axis.get("xscale") == "log":
            ax.minorticks_off()
            ax.xaxis.set_major_formatter("{x:g}")

    last_ax = axes[0, -1]
    if legend is None:
        _, last_part = parts[-1]
        ends = {str(key): rows[y].iloc[-1] for key, rows in split(last_part, hue)}
        label_ends(last_ax, ends, {str(key): colour for key, colour in colours.items()})
    else:
        figure.legend(
            *last_ax.get_legend_handles_labels(),
            title=legend,
            loc="outside right center" if legend else "outside upper center",
            ncols=1 if legend else len(parts) + 1,
        )
    return figure


def dots(
    table: pd.DataFrame,
    row: str,
    value: str,
    hue: str,
    panel: str | None = None,
    title: str = "{}",
    colours: Mapping[Any, Any] = COLOURS,
    legend: bool = True,
    **axis: Any,
) -> Figure:
    """A forest plot of estimates and intervals. Without a legend, each row has its own hue."""
    parts = split(table, panel)
    row_names = list(table[row].unique())
    hues = list(table[hue].unique())
    shapes = markers(hues)
    dots_per_row = len(hues) if legend else 1
    height = 1.1 + len(row_names) * (0.18 + 0.08 * dots_per_row)
    size = (2 / len(parts) + 3, height) if panel else (8, height)
    figure, axes = panels(1, len(parts), size, sharey=True, sharex=True)
    for (name, part), ax in zip(parts, axes.flat, strict=True):
        for key, rows in split(part, hue):
            from_middle = hues.index(key) - (len(hues) - 1) / 2
            offset = 0.6 * from_middle / len(hues) if legend else 0
            heights = [row_names.index(row_name) + offset for row_name in rows[row]]
            style = {"fmt": shapes[key], "ms": 5, "color": colours[key], "label": plain(key)}
            ax.errorbar(rows[value], heights, xerr=bars_of(rows, value), **style)
        ax.set_yticks(range(len(row_names)), row_names)
        ax.set(title=_panel_title(title, name), ylim=(len(row_names) - 0.5, -0.5), **axis)
        ax.grid(axis="x")
    if legend:
        columns = 2 if len(hues) > 3 and not panel else len(hues)
        handles = axes[0, 0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside upper center", ncols=columns)
    return figure


def mark_zero(figure: Figure) -> Figure:
    """Draw a vertical line at 0 in every panel."""
    for ax in figure.axes:
        ax.axvline(0, color="grey", linewidth=0.8, zorder=0)
    return figure


def heatmaps(
    tables: Mapping[str, pd.DataFrame], unit: str, xlabel: str, ylabel: str = ""
) -> Figure:
    """A panel for each table, on one colour scale. The tables have the same rows."""
    import seaborn as sns

    rows = max(len(table) for table in tables.values())
    widths = [len(table.columns) for table in tables.values()]
    size = (2.2 + 0.8 * sum(widths)) / len(tables), 0.8 + 0.3 * rows
    figure, axes = panels(1, len(tables), size, sharey=True, width_ratios=widths)
    top = max(table.abs().to_numpy().max() for table in tables.values())
    signed = any((table < 0).any(axis=None) for table in tables.values())
    for (title, table), ax in zip(tables.items(), axes.flat, strict=True):
        sns.heatmap(
            table,
            annot=True,
            fmt="z.1f" if signed else ".0f",
            cmap="vlag" if signed else "Blues",
            ax=ax,
            vmin=-top if signed else 0,
            vmax=top,
            cbar=ax is axes[0, -1],
            cbar_kws={"label": unit},
        )
        ax.set(title=title, xlabel=xlabel, ylabel=ylabel if ax is axes[0, 0] else "")
        ax.tick_params(length=0, labelrotation=0)
        ax.grid(False)
    return figure
