"""The simulated list beside the observed one."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..model.classes import DAYS_PER_YEAR, MELD_CLASSES
from .style import MELD_COLOURS, OUTCOME_NAMES, indication_colours, message, panels, plain

PARTS = {
    "without transplant": " without transplant",
    "under practice": " under practice",
    "under the rule": " under the rule",
    "forecast": " after the cut-off",
}


def check(table: pd.DataFrame, synthetic: bool = False) -> Figure:
    """A row of panels without transplant, then rows with transplants and for the forecast."""
    if table.empty:
        return message("There are too few patients to compare any curve.")
    alone = table.part == "without transplant"
    titles = table.outcome.map(OUTCOME_NAMES) + table.part.map(PARTS)
    titles[alone] += table.indication[alone].map(lambda name: f": {plain(name)}")
    table = table.assign(title=titles, by_meld=table.group.isin(MELD_CLASSES))
    colours = MELD_COLOURS | indication_colours(table.group[~table.by_meld])
    if table.indication.nunique() == 1:  # its one panel joins the next row
        table["part"] = table.part.mask(alone, next(iter(table.part[~alone]), ""))
    lines = table.groupby(["part", "by_meld"], sort=False)
    figure, axes = panels(len(lines), lines.title.nunique().max(), (3.4, 2.9), sharey=True)
    for ((_, by_meld), rows), line in zip(lines, axes, strict=True):
        for (title, panel), ax in zip(rows.groupby("title", sort=False), line, strict=False):
            ax.set(title=title.replace(": ", ":\n"), xlabel="Years since listing", ylim=(0, 100))
            for group, curve in panel.groupby("group", sort=False):
                _pair(ax, curve.days / DAYS_PER_YEAR, curve, colours[group])
        for ax in line[rows.title.nunique() :]:
            ax.set_axis_off()
        line[0].set_ylabel("Patients (%)")
        keys = [
            Line2D([], [], color=colours[g], label=plain(g))
            for g in colours
            if g in set(rows.group)
        ]
        title = "MELD at listing" if by_meld else "Indication"
        line[-1].legend(handles=keys, title=title, loc="center left", bbox_to_anchor=(1, 0.5))
    figure.legend(handles=_keys(table, synthetic), loc="outside upper center", ncols=3)
    return figure


def check_size(table: pd.DataFrame, synthetic: bool = False) -> Figure:
    if table.empty:
        return message(
            "The list's size is not checked: that needs patients' rows, with transplants."
        )
    figure, ((ax,),) = panels(size=(8, 3.2))
    _pair(ax, table.years, table, "#0072B2")
    if "forecast" in set(table.part):
        cut = table.years[table.part != "forecast"].max()
        ax.axvspan(cut, table.years.max(), color="#f2f2f2", zorder=0)
        ax.text(
            cut, 0.04, "  after the cut-off", color="#555555", transform=ax.get_xaxis_transform()
        )
    ax.set(xlabel="Years of listings", ylabel="Of those listed, still on the list", ylim=(0, None))
    ax.legend(handles=_keys(table, synthetic), loc="upper left")
    return figure


def _keys(table: pd.DataFrame, synthetic: bool) -> list[Line2D]:
    data = "Synthetic follow-up" if synthetic else "Observed"
    keys = [
        Line2D([], [], color="black", marker="o", markersize=4, linestyle="", label=data),
        Line2D([], [], color="black", label="Simulated"),
    ]
    if "forecast" in set(table.part):
        keys.append(Line2D([], [], color="black", linestyle=":", label="If nothing changed"))
    return keys


def _pair(ax: Axes, x: "pd.Series[float]", rows: pd.DataFrame, colour: object) -> None:
    errors = 1.96 * rows.error if "error" in rows else None
    ax.errorbar(x, rows.observed, errors, fmt="o", markersize=3.5, linewidth=0.7, color=colour)
    ax.plot(x, rows.simulated, color=colour)
    ax.plot(x, rows.naive, color=colour, linestyle=":")
