"""Figures of the calibration."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..model.classes import MELD_CLASSES
from .style import (
    BLUE,
    MELD_COLOURS,
    curve,
    indication_colours,
    label_ends,
    one_panel,
    panels,
    plain,
)

TITLES = {
    "ddts": "DDTS",
    "exception": "Time to exception",
    "predicted": "Exception to transplant",
    "removed": "Other removal",
    "transplanted": "Transplant",
    "after_transplant": "Death after transplant",
}


def hazard_ratios(table: pd.DataFrame) -> Figure:
    """Draw the hazard ratio of each MELD class, with its 95% interval.

    Parameters
    ----------
    table : DataFrame
        A calibration's `hazard_ratios()`.

    Returns
    -------
    Figure
        A panel for each hazard.
    """
    figure, axes = panels(1, table.law.nunique(), sharey=True)
    for ax, (law, rows) in zip(axes.flat, table.groupby("law", sort=False), strict=True):
        curve(ax, rows.meld_class, rows, "hazard_ratio", BLUE, linestyle="")
        ax.axhline(1, color="grey", linewidth=0.8)
        ax.set(title=TITLES[law], xlabel="MELD class", yscale="log")
        ax.margins(x=0.15)
        ax.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes[0, 0].set_ylabel("Hazard ratio (95% interval)")
    return figure


def smoothed(table: pd.DataFrame) -> Figure:
    """Draw the crude DDTS rate at each MELD score, beside the fitted rate.

    Parameters
    ----------
    table : DataFrame
        A calibration's `smoothed()`.

    Returns
    -------
    Figure
        A panel for each indication. A dot is larger with more events.
    """
    figure, axes = panels(1, table.indication.nunique(), size=(3.4, 3.2), sharey=True)
    colours = indication_colours(table.indication)
    table = table[table.years > 0]
    for ax, (name, rows) in zip(axes.flat, table.groupby("indication", sort=False), strict=False):
        with_events = rows[rows.ddts > 0]
        crude_rates = with_events.ddts / with_events.years
        dot_areas = 4 * np.sqrt(with_events.ddts) + 3
        ax.scatter(with_events.meld, crude_rates, dot_areas, color=colours[name], alpha=0.6)
        ax.plot(rows.meld, rows.ddts_fitted / rows.years, color="black", linewidth=1)
        ax.set(title=plain(name), xlabel="Current MELD", yscale="log", xlim=(5, 41))
        ax.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes[0, 0].set_ylabel("DDTS a patient-year")
    return figure


def survival(curves: pd.DataFrame, law: str) -> Figure:
    """Draw each class's Kaplan-Meier curve as steps, and its fitted survival as dashes.

    Parameters
    ----------
    curves : DataFrame
        One of the tables of a calibration's `survival()`.
    law : str
        That table's key, which names the hazard, such as "ddts".

    Returns
    -------
    Figure
        A panel for each indication.
    """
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
    """Draw the observed over the expected DDTS, by MELD class and time since listing.

    Parameters
    ----------
    table : DataFrame
        A calibration's `proportionality()`.

    Returns
    -------
    Figure
        One panel. Under proportional hazards, every ratio is near 1.
    """
    figure, ax = one_panel((8, 3.2))
    middle = (len(MELD_CLASSES) - 1) / 2
    for place, meld_class in enumerate(MELD_CLASSES):
        rows = table[table.meld_class == meld_class]
        if rows.empty:
            continue
        x = rows.period.cat.codes + 0.08 * (place - middle)  # side by side within a period
        curve(ax, x, rows, "ratio", MELD_COLOURS[meld_class], linestyle="", label=meld_class)
    periods = table.period.cat.categories
    ax.axhline(1, color="grey", linewidth=0.8)
    ax.set_xticks(range(len(periods)), periods)
    ax.set(ylabel="Observed / expected DDTS", xlabel="Time since listing")
    if len(table):
        figure.legend(*ax.get_legend_handles_labels(), title="MELD", loc="outside right center")
    return figure


def baselines(pieces: dict[str, pd.DataFrame], horizon: float) -> Figure:
    """Draw the piecewise-constant baseline DDTS hazard of each indication.

    Parameters
    ----------
    pieces : dict of DataFrame
        A calibration's `baselines()`.
    horizon : float
        The longest wait to draw, in years.

    Returns
    -------
    Figure
        One panel. The last piece, which never ends, is dotted.
    """
    figure, ax = one_panel((8, 3.2))
    colours = indication_colours(pieces)
    for name, rows in pieces.items():
        starts = rows.from_years
        rates = rows.per_year
        colour = colours[name]
        ax.step(starts, rates, where="post", color=colour)
        tail = [starts.iloc[-1], max(horizon, starts.iloc[-1])]
        ax.plot(tail, np.repeat(rates.iloc[-1], 2), color=colour, linestyle=":", linewidth=2)
    ax.set_xscale("symlog", linthresh=1)
    ax.set(yscale="log", xlim=(0, horizon), xlabel="Years since listing (log scale after 1)")
    ax.set_xticks([years for years in (0, 0.5, 1, 2, 5, 10, 25) if years <= horizon])
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set(
        major_locator=LogLocator(subs=(1, 3)),
        major_formatter="{x:g}",
        minor_formatter=NullFormatter(),
    )
    ax.set_ylabel("Baseline DDTS hazard a year")
    tail_rates = {name: rows.per_year.iloc[-1] for name, rows in pieces.items()}
    label_ends(ax, tail_rates, colours)
    return figure
