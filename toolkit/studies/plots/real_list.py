"""The figures of the real US list."""

import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import OUTCOME_NAMES, panels

from . import split


def us_rates(table: pd.DataFrame) -> Figure:
    """One-year rates by MELD class: observed bars, with the model's and the naive forecast's."""
    figure, axes = panels(2, 3, (4, 2.8), sharex=True, sharey="col")
    for (year, part), row_of_axes in zip(split(table, "listed_in"), axes, strict=True):
        is_predicted = year > 2018
        kind = "predicted" if is_predicted else "fitted"
        for (outcome, rows), ax in zip(split(part, "outcome"), row_of_axes, strict=True):
            ax.bar(rows.meld_class, rows.Observed, color="#cfd8de", label="Observed")
            ax.plot(rows.meld_class, rows["The model"], "o", color="#0072B2", label="The model")
            if is_predicted:
                style = {"ms": 24, "color": "black", "label": "Naive forecast: as in 2018"}
                ax.plot(rows.meld_class, rows["Naive: as in 2018"], "_", **style)
            ax.set_title(f"{OUTCOME_NAMES[outcome]}, listed in {year} ({kind})")
        row_of_axes[0].set_ylabel("Patients, after one year (%)")
    figure.supxlabel("MELD class at listing", size=11)
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def us_size(table: pd.DataFrame) -> Figure:
    """The observed and the simulated size of the list, month by month."""
    figure, ((ax,),) = panels(size=(8, 3.2))
    ax.axvspan(2020, 2022, color="#f2f2f2")
    ax.text(2020.05, 400, "predicted", color="#555555")
    ax.plot(table.years, table.observed, "o", ms=3.5, color="black", label="Observed")
    ax.plot(table.years, table.simulated, color="#0072B2", label="The model")
    ax.set(ylabel="Waiting, of those listed since 2018", xticks=range(2018, 2023), ylim=(0, None))
    ax.legend(loc="upper left")
    return figure
