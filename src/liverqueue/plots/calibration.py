"""Figures of the calibration."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..model.classes import MELD_CLASSES
from .style import MELD_COLOURS, curve, indication_colours, label_ends, panels, plain

TITLES = {
    "ddts": "DDTS",
    "exception": "Time to exception",
    "predicted": "Exception to transplant",
    "removed": "Other removal",
    "transplanted": "Transplant",
    "after_transplant": "Death after transplant",
}


def hazard_ratios(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, table.law.nunique(), sharey=True)
    for ax, (law, rows) in zip(axes.flat, table.groupby("law", sort=False), strict=True):
        curve(ax, rows.meld_class, rows, "hazard_ratio", "#0072B2", linestyle="")
        ax.axhline(1, color="grey", linewidth=0.8)
        ax.set(title=TITLES[law], xlabel="MELD class", yscale="log")
        ax.margins(x=0.15)
        ax.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes[0, 0].set_ylabel("Hazard ratio (95% interval)")
    return figure


def smoothed(table: pd.DataFrame) -> Figure:
    """The DDTS seen at each MELD, beside the smooth law over the same follow-up."""
    figure, axes = panels(1, table.indication.nunique(), size=(3.4, 3.2), sharey=True)
    colours, table = indication_colours(table.indication), table[table.years > 0]
    for ax, (name, rows) in zip(axes.flat, table.groupby("indication", sort=False), strict=False):
        seen = rows[rows.ddts > 0]
        sizes = 4 * np.sqrt(seen.ddts) + 3
        ax.scatter(seen.meld, seen.ddts / seen.years, sizes, color=colours[name], alpha=0.6)
        ax.plot(rows.meld, rows.ddts_fitted / rows.years, color="black", linewidth=1)
        ax.set(title=plain(name), xlabel="Current MELD", yscale="log", xlim=(5, 41))
        ax.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes[0, 0].set_ylabel("DDTS a patient-year")
    return figure


def survival(curves: pd.DataFrame, law: str) -> Figure:
    figure, axes = panels(1, curves.indication.nunique(), size=(3.6, 3.2), sharey=True)
    for ax, (name, rows) in zip(axes.flat, curves.groupby("indication", sort=False), strict=True):
        for meld_class, line in rows.groupby("meld_class"):
            colour = MELD_COLOURS[meld_class]
            ax.step(line.years, line.observed, where="post", color=colour, label=meld_class)
            ax.plot(line.years, line.fitted, color=colour, linestyle="--", linewidth=1)
        ax.set(title=f"{TITLES[law]}: {plain(name)}", xlabel="Years", ylim=(0, 1.02))
    lines = {line.get_label(): line for ax in axes.flat for line in ax.lines}
    names = [name for name in MELD_CLASSES if name in lines]
    figure.legend([lines[name] for name in names], names, title="MELD", loc="outside right center")
    axes[0, 0].set_ylabel("Share without the event")
    return figure


def proportionality(table: pd.DataFrame) -> Figure:
    figure, ((ax,),) = panels(size=(8, 3.2))
    for meld_class in filter(set(table.meld_class).__contains__, MELD_CLASSES):
        rows = table[table.meld_class == meld_class]
        x = rows.period.cat.codes + 0.08 * (MELD_CLASSES.index(meld_class) - 2.5)
        curve(ax, x, rows, "ratio", MELD_COLOURS[meld_class], linestyle="", label=meld_class)
    periods = table.period.cat.categories
    ax.axhline(1, color="grey", linewidth=0.8)
    ax.set_xticks(range(len(periods)), periods)
    ax.set(ylabel="Observed / expected DDTS", xlabel="Time since listing")
    if len(table):
        figure.legend(*ax.get_legend_handles_labels(), title="MELD", loc="outside right center")
    return figure


def baselines(pieces: dict[str, pd.DataFrame], horizon: float) -> Figure:
    figure, ((ax,),) = panels(size=(8, 3.2))
    colours = indication_colours(pieces)
    for name, rows in pieces.items():
        starts, rates, colour = rows.from_years, rows.per_year, colours[name]
        ax.step(starts, rates, where="post", color=colour)
        tail = [starts.iloc[-1], max(horizon, starts.iloc[-1])]
        ax.plot(tail, np.repeat(rates.iloc[-1], 2), color=colour, linestyle=":", linewidth=2)
    ax.set_xscale("symlog", linthresh=1)
    ax.set(yscale="log", xlim=(0, horizon), xlabel="Years since listing (log scale after 1)")
    ax.set_xticks([t for t in (0, 0.5, 1, 2, 5, 10, 25) if t <= horizon])
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set(
        major_locator=LogLocator(subs=(1, 3)),
        major_formatter="{x:g}",
        minor_formatter=NullFormatter(),
    )
    ax.set_ylabel("Baseline DDTS hazard a year")
    label_ends(ax, {n: rows.per_year.iloc[-1] for n, rows in pieces.items()}, colours)
    return figure
