"""Figures of one scenario."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..model.classes import PatientClass
from .style import MELD_COLOURS, OUTCOME_NAMES, bars_of, one_panel, panels, plain, policy_colours

OUTCOME_COLOURS = {
    "transplanted": "#0072B2",
    "ddts": "#882255",
    "removed": "#44AA99",
    "waiting": "#BBBBBB",
}
OUTCOME_MARKERS = {"transplanted": "o", "ddts": "x", "removed": "s", "waiting": ">"}
MARK: dict[str, Any] = {"linestyle": "", "color": "black", "markerfacecolor": "white", "zorder": 3}
AWAITING_COLOUR = "#BBBBBB"
INACTIVE_ALPHA = 0.25
BAR_WIDTH = 7  # of the time on the list, in printer's points
GROUP_WIDTH = 0.8  # of one indication's bars, where indications are 1 apart
GROUP_NAMES = {"cohort": "Incident: the cohort", "prevalent": "Prevalent: listed in the warm-up"}


def courses(rows: pd.DataFrame) -> Figure:
    """Draw the courses of a few patients, and where a transplant ends each.

    Parameters
    ----------
    rows : DataFrame
        Their rows of the `courses` of `liverqueue.trace`, with one more column,
        `transplant_years`: the date of the patient's transplant, or NaN.

    Returns
    -------
    Figure
        A line for each patient: thick while on the list, and thin for the rest of the course.
    """
    patients = rows.groupby("patient", sort=False)
    figure, ax = one_panel((9.5, 1.6 + 0.26 * len(patients)))
    for y, (_, episodes) in enumerate(patients):
        _draw_course(ax, y, episodes)
    names = [f"{number}, {plain(name)}" for number, name in patients.indication.first().items()]
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel="Years from the start of the study", ylabel="Patient, and indication at listing")
    ax.invert_yaxis()
    ax.grid(False)
    keys = _course_keys(with_inactive="active" in rows)
    figure.legend(handles=keys, loc="outside right center", fontsize=9.5)
    return figure


def _draw_course(ax: Axes, y: int, episodes: pd.DataFrame) -> None:
    for episode in episodes.itertuples():
        meld_class = PatientClass(episode.indication, episode.meld_class).band
        colour = AWAITING_COLOUR if episode.awaits_exception else MELD_COLOURS[meld_class]
        alpha = 1 if getattr(episode, "active", True) else INACTIVE_ALPHA
        start = episode.from_years
        on_list_until = episode.to_years
        if episode.transplant_years < on_list_until:
            on_list_until = max(start, episode.transplant_years)
        ax.plot([start, episode.to_years], [y, y], color=colour, linewidth=1)
        ax.hlines(y, start, on_list_until, linewidth=BAR_WIDTH, color=colour, alpha=alpha)

    last = episodes.iloc[-1]
    end_alpha = 0.3 if pd.notna(last.transplant_years) else 1  # a recipient never gets there
    ax.plot(last.to_years, y, marker=OUTCOME_MARKERS[last.ends_in], **MARK, alpha=end_alpha)
    ax.plot(last.transplant_years, y, marker=OUTCOME_MARKERS["transplanted"], **MARK)


def _course_keys(with_inactive: bool) -> list[Line2D]:
    def bar(label: str, colour: str, alpha: float = 1) -> Line2D:
        return Line2D([], [], color=colour, alpha=alpha, linewidth=BAR_WIDTH, label=label)

    keys = [bar(f"MELD {name}", colour) for name, colour in MELD_COLOURS.items()]
    keys.append(bar("Awaiting an exception", AWAITING_COLOUR))
    if with_inactive:
        keys.append(bar("Inactive", MELD_COLOURS["15-19"], INACTIVE_ALPHA))
    for outcome, marker in OUTCOME_MARKERS.items():
        keys.append(Line2D([], [], marker=marker, label=OUTCOME_NAMES[outcome], **MARK))
    keys.append(Line2D([], [], color="grey", linewidth=1, label="If not transplanted"))
    return keys


def list_size(sizes: pd.DataFrame, policy: str) -> Figure:
    """Draw the size of the list through the warm-up and the study.

    Parameters
    ----------
    sizes : DataFrame
        The `list_size` of `liverqueue.simulate_details`.
    policy : str
        The policy's name, which sets the colour.

    Returns
    -------
    Figure
        A thin line for each replication, and a thick one for their mean.
    """
    figure, ax = one_panel((8, 3))
    runs = sizes.pivot_table("patients", index="years", columns="replication", aggfunc="sum")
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
    """Draw the share of each indication with each outcome at the end of the study.

    Parameters
    ----------
    rates : DataFrame
        What `liverqueue.rates` returns with `by=["group", "indication"]`.

    Returns
    -------
    Figure
        A panel for the cohort, and one for those who were already waiting.
    """
    colours = {
        name: colour
        for name, colour in OUTCOME_COLOURS.items()
        if name != "removed" or name in set(rates.outcome)
    }
    width = GROUP_WIDTH / len(colours)
    figure, axes = panels(1, 2, size=(5, 2.9), sharey=True)
    for ax, (group, title) in zip(axes.flat, GROUP_NAMES.items(), strict=True):
        for place, (outcome, colour) in enumerate(colours.items()):
            rows = rates[(rates.group == group) & (rates.outcome == outcome)]
            offset = width * (place + 0.5) - GROUP_WIDTH / 2
            x = [position + offset for position in range(len(rows))]
            errors = bars_of(rows, "percent") if len(rows) else None
            ax.bar(x, rows.percent, width, yerr=errors, color=colour, label=OUTCOME_NAMES[outcome])
            ax.set_xticks(range(len(rows)), rows.indication.astype(str).map(plain))
        ax.set(title=title, ylim=(0, 100))
    axes[0, 0].set_ylabel("% at the end of the study")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")
    return figure
