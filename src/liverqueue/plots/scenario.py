"""Figures of one scenario."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..model.classes import PatientClass
from .style import MELD_COLOURS, OUTCOME_NAMES, bars_of, panels, plain, policy_colours

OUTCOME_COLOURS = {
    "transplanted": "#0072B2",
    "ddts": "#882255",
    "removed": "#44AA99",
    "waiting": "#BBBBBB",
}
ENDS = {"transplanted": "o", "ddts": "x", "removed": "s", "waiting": ">"}
MARK: dict[str, Any] = {"linestyle": "", "color": "black", "markerfacecolor": "white", "zorder": 3}
AWAITING, PALE = "#BBBBBB", 0.25
GROUP_NAMES = {"cohort": "Incident: the cohort", "prevalent": "Prevalent: listed in the warm-up"}


def courses(rows: pd.DataFrame) -> Figure:
    """A few patients' rows of `trace`, with the date of any transplant in `transplant_years`."""
    patients = rows.groupby("patient", sort=False)
    figure, ((ax,),) = panels(size=(9.5, 1.6 + 0.26 * len(patients)))
    for y, (_, stays) in enumerate(patients):
        last = stays.iloc[-1]
        for stay in stays.itertuples():
            band = PatientClass(stay.indication, stay.meld_class).band
            colour = AWAITING if stay.awaits_exception else MELD_COLOURS[band]
            lived = min(stay.to_years, stay.transplant_years)  # a missing date is passed over
            ax.plot([stay.from_years, stay.to_years], [y, y], color=colour, linewidth=1)
            look = {"color": colour, "alpha": 1 if getattr(stay, "active", True) else PALE}
            ax.hlines(y, stay.from_years, max(lived, stay.from_years), linewidth=7, **look)
        served = pd.notna(last.transplant_years)
        ax.plot(last.to_years, y, marker=ENDS[last.ends_in], **MARK, alpha=0.3 if served else 1)
        ax.plot(last.transplant_years, y, marker=ENDS["transplanted"], **MARK)
    names = [f"{number}, {plain(name)}" for number, name in patients.indication.first().items()]
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel="Years from the start of the study", ylabel="Patient, and indication at listing")
    ax.invert_yaxis()
    ax.grid(False)
    colours = {f"MELD {name}": colour for name, colour in MELD_COLOURS.items()}
    colours["Awaiting an exception"] = AWAITING
    keys = [Line2D([], [], color=colour, linewidth=7, label=x) for x, colour in colours.items()]
    if "active" in rows:
        keys.append(Line2D([], [], color="#2C56A6", alpha=PALE, linewidth=7, label="Inactive"))
    keys += [Line2D([], [], marker=ENDS[x], label=OUTCOME_NAMES[x], **MARK) for x in ENDS]
    keys.append(Line2D([], [], color="grey", linewidth=1, label="Had no organ come"))
    figure.legend(handles=keys, loc="outside right center", fontsize=9.5)
    return figure


def list_size(sizes: pd.DataFrame, policy: str) -> Figure:
    figure, ((ax,),) = panels(size=(8, 3))
    runs = sizes.pivot_table("patients", "years", "replication", "sum")
    colour = policy_colours([policy])[policy]
    ax.plot(runs.index, runs.to_numpy(), color=colour, alpha=0.35, linewidth=0.7)
    ax.plot(runs.index, runs.mean(axis=1), color=colour, linewidth=2)
    ax.axvline(0, color="grey", linewidth=0.8)
    for text, side in ("warm-up  ", "right"), ("  study", "left"):
        ax.text(0, 0.04, text, ha=side, color="grey", transform=ax.get_xaxis_transform())
    ax.set(
        xlabel="Years from the start of the study", ylabel="Patients on the list", ylim=(0, None)
    )
    return figure


def fates(rates: pd.DataFrame) -> Figure:
    colours = {
        name: colour
        for name, colour in OUTCOME_COLOURS.items()
        if name != "removed" or name in set(rates.outcome)
    }
    width = 0.8 / len(colours)
    figure, axes = panels(1, 2, size=(5, 2.9), sharey=True)
    for ax, (group, title) in zip(axes.flat, GROUP_NAMES.items(), strict=True):
        for place, (outcome, colour) in enumerate(colours.items()):
            rows = rates[(rates.group == group) & (rates.outcome == outcome)]
            x = [i + width * (place + 0.5) - 0.4 for i in range(len(rows))]
            errors = bars_of(rows, "percent") if len(rows) else None
            ax.bar(x, rows.percent, width, yerr=errors, color=colour, label=OUTCOME_NAMES[outcome])
            ax.set_xticks(range(len(rows)), rows.indication.astype(str).map(plain))
        ax.set(title=title, ylim=(0, 100))
    axes[0, 0].set_ylabel("% at the end of the study")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")
    return figure
