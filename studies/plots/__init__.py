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

COLOURS: dict[str, Any] = (
    POLICY_COLOURS
    | INDICATION_COLOURS
    | {
        "All": "#000000",
        "hazard_lottery": "#0072B2",
    }
)


def split(table: pd.DataFrame, column: str | None) -> list[tuple[Any, pd.DataFrame]]:
    return list(table.groupby(column, sort=False, observed=True)) if column else [("", table)]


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

    Lines that end together get a legend with the title `legend`, in place of labels.
    """
    parts, shapes = split(table, panel), markers(table[hue].unique())
    figure, axes = panels(1, len(parts), (4.4, 3.4) if panel else (7.5, 3.8), sharey=sharey)
    for (name, part), ax in zip(parts, axes.flat, strict=True):
        for key, rows in split(part, hue):
            style = {"marker": shapes[key], "label": plain(str(key))}
            if "low" in rows:
                curve(ax, rows[x], rows, y, colours[key], **style)
            else:
                ax.plot(rows[x], rows[y], color=colours[key], ms=4 * (len(rows) < 20), **style)
        ax.set(title=title.format(plain(name) if isinstance(name, str) else name), **axis)
        if ax is not axes[0, 0]:
            ax.set_ylabel("")
        if x == "shortage":
            ax.set_xticks(np.unique(table[x]) if table[x].nunique() < 7 else np.arange(0, 0.8, 0.2))
            ax.xaxis.set_major_formatter("{x:.0%}")
        elif axis.get("xscale") == "log":
            ax.minorticks_off()
            ax.xaxis.set_major_formatter("{x:g}")
    if legend is not None:
        handles = axes[0, -1].get_legend_handles_labels()
        figure.legend(
            *handles,
            title=legend,
            loc="outside right center" if legend else "outside upper center",
            ncols=1 if legend else len(parts) + 1,
        )
        return figure
    ends = {str(key): rows[y].iloc[-1] for key, rows in split(parts[-1][1], hue)}
    label_ends(axes[0, -1], ends, {str(key): colour for key, colour in colours.items()})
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
    """Estimates with their intervals, by `row`. Without a legend, each row has a hue of its own."""
    parts, names, hues = split(table, panel), list(table[row].unique()), list(table[hue].unique())
    height = 1.1 + len(names) * (0.18 + 0.08 * (len(hues) if legend else 1))
    size = (2 / len(parts) + 3, height) if panel else (8, height)
    figure, axes = panels(1, len(parts), size, sharey=True, sharex=True)
    for (name, part), ax in zip(parts, axes.flat, strict=True):
        for key, rows in split(part, hue):
            shift = legend * 0.6 * (hues.index(key) - (len(hues) - 1) / 2) / len(hues)
            y, errors = [names.index(n) + shift for n in rows[row]], bars_of(rows, value)
            marker = "osD^vP"[hues.index(key)]
            ax.errorbar(
                rows[value], y, xerr=errors, fmt=marker, ms=5, color=colours[key], label=plain(key)
            )
        ax.set_yticks(range(len(names)), names)
        ax.set(
            title=title.format(plain(name) if isinstance(name, str) else name),
            ylim=(len(names) - 0.5, -0.5),
            **axis,
        )
        ax.grid(axis="x")
    if legend:
        columns = 2 if len(hues) > 3 and not panel else len(hues)
        handles = axes[0, 0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside upper center", ncols=columns)
    return figure


def mark_zero(figure: Figure) -> Figure:
    for ax in figure.axes:
        ax.axvline(0, color="grey", linewidth=0.8, zorder=0)
    return figure


def heatmaps(
    tables: Mapping[str, pd.DataFrame], unit: str, xlabel: str, ylabel: str = ""
) -> Figure:
    import seaborn as sns

    rows, widths = len(next(iter(tables.values()))), [t.shape[1] for t in tables.values()]
    size = (2.2 + 0.8 * sum(widths)) / len(tables), 0.8 + 0.3 * rows
    figure, axes = panels(1, len(tables), size, sharey=True, width_ratios=widths)
    top = max(table.abs().to_numpy().max() for table in tables.values())
    signed = any((table < 0).any(axis=None) for table in tables.values())
    for (title, table), ax in zip(tables.items(), axes.flat, strict=True):
        last = ax is axes[0, -1]
        options = {"vmin": -top * signed, "vmax": top, "cbar": last, "cbar_kws": {"label": unit}}
        sns.heatmap(
            table,
            annot=True,
            fmt="z.1f" if signed else ".0f",
            cmap="vlag" if signed else "Blues",
            ax=ax,
            **options,
        )
        ax.set(title=title, xlabel=xlabel, ylabel=ylabel if ax is axes[0, 0] else "")
        ax.tick_params(length=0, labelrotation=0)
        ax.grid(False)
    return figure
