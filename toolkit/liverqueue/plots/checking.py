"""The simulated list beside the observed one."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..model.classes import DAYS_PER_YEAR, MELD_CLASSES
from .style import (
    BLUE,
    MELD_COLOURS,
    OUTCOME_NAMES,
    indication_colours,
    message,
    one_panel,
    panels,
    plain,
)

TITLE_ENDINGS = {
    "without transplant": " without transplant",
    "under practice": " under\nobserved practice",
    "under the rule": " under the rule",
    "forecast": " after the cut-off",
    "given the offers": " so far, of all\nrecipients, given the offers",
}
Z_95 = 1.96  # standard errors in half of a 95% interval


def check(table: pd.DataFrame, synthetic: bool = False) -> Figure:
    """Draw the simulated cumulative incidence of each exit, beside the observed one.

    Parameters
    ----------
    table : DataFrame
        The `curves` of `liverqueue.check_model`.
    synthetic : bool, default False
        Whether the data are synthetic, in which case the legend does not call them observed.

    Returns
    -------
    Figure
        A row of panels without transplant, then rows with transplants and for any forecast.
    """
    if table.empty:
        return message("There are too few patients to compare any curve.")
    no_transplant = table.part == "without transplant"
    titles = table.outcome.map(OUTCOME_NAMES) + table.part.map(TITLE_ENDINGS)
    titles[no_transplant] += table.indication[no_transplant].map(lambda name: f": {plain(name)}")
    table = table.assign(title=titles, by_meld=table.group.isin(MELD_CLASSES))
    colours = MELD_COLOURS | indication_colours(table.group[~table.by_meld])
    if table.indication.nunique() == 1:  # its one panel without transplant joins the next row
        next_part = next(iter(table.part[~no_transplant]), "")
        table["part"] = table.part.mask(no_transplant, next_part)

    panel_rows = table.groupby(["part", "by_meld"], sort=False)
    most_panels = panel_rows.title.nunique().max()
    figure, axes = panels(len(panel_rows), most_panels, (3.4, 2.9), sharey=True)
    for (_, curves), row_of_axes in zip(panel_rows, axes, strict=True):
        _draw_row(row_of_axes, curves, colours)
    figure.legend(handles=_keys(table, synthetic), loc="outside upper center", ncols=3)
    return figure


def _draw_row(axes: Sequence[Axes], curves: pd.DataFrame, colours: dict[str, str]) -> None:
    """Draw a panel for each title, with a curve for each group, and the groups' legend."""
    for (title, panel), ax in zip(curves.groupby("title", sort=False), axes, strict=False):
        ax.set(title=title.replace(": ", ":\n"), xlabel="Years since listing", ylim=(0, 100))
        for group, curve in panel.groupby("group", sort=False):
            _draw_comparison(ax, curve.days / DAYS_PER_YEAR, curve, colours[group])
    for unused in axes[curves.title.nunique() :]:
        unused.set_axis_off()
    axes[0].set_ylabel("Patients (%)")

    groups = [group for group in colours if group in set(curves.group)]
    keys = [Line2D([], [], color=colours[group], label=plain(group)) for group in groups]
    grouping = "MELD at listing" if curves.by_meld.all() else "Indication"
    axes[-1].legend(handles=keys, title=grouping, loc="center left", bbox_to_anchor=(1, 0.5))


def check_size(table: pd.DataFrame, synthetic: bool = False) -> Figure:
    """Draw the simulated size of the list over time, beside the observed one.

    Parameters
    ----------
    table : DataFrame
        The `sizes` of `liverqueue.check_model`.
    synthetic : bool, default False
        Whether the data are synthetic, in which case the legend does not call them observed.

    Returns
    -------
    Figure
        One panel, which is shaded after any cut-off.
    """
    if table.empty:
        return message(
            "The list's size is not checked: that needs patients' rows, with transplants."
        )
    figure, ax = one_panel((8, 3.2))
    _draw_comparison(ax, table.years, table, BLUE)
    if "forecast" in set(table.part):
        cut_off = table.years[table.part != "forecast"].max()
        ax.axvspan(cut_off, table.years.max(), color="#f2f2f2", zorder=0)
        along_x_axis = ax.get_xaxis_transform()
        ax.text(cut_off, 0.04, "  after the cut-off", color="#555555", transform=along_x_axis)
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
        keys.append(Line2D([], [], color="black", linestyle=":", label="Naive forecast"))
    return keys


def _draw_comparison(ax: Axes, x: "pd.Series[float]", rows: pd.DataFrame, colour: object) -> None:
    """Draw the observed values as dots, the simulated as a line, and any naive forecast dotted."""
    errors = Z_95 * rows.error if "error" in rows else None
    ax.errorbar(x, rows.observed, errors, fmt="o", markersize=3.5, linewidth=0.7, color=colour)
    ax.plot(x, rows.simulated, color=colour)
    ax.plot(x, rows.naive, color=colour, linestyle=":")
