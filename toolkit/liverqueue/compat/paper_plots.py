"""The paper's table and its two figures, for the older notebooks. New ones draw their own.

A table with the columns `paper` and `role` gets the paper's own values marked on it.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..model.classes import in_order
from ..plots.style import (
    OUTCOME_NAMES,
    bars_of,
    curve,
    label,
    label_ends,
    message,
    one_panel,
    panels,
    plain,
    policy_colours,
)

POOLED = "all"
MARKS: dict[str, dict[str, Any]] = {
    "fitted": {"marker": "o", "markerfacecolor": "white", "label": "The paper: we fitted to it"},
    "predicted": {
        "marker": "D",
        "markerfacecolor": "#56B4E9",
        "label": "The paper: we predicted it",
    },
}
MARK: dict[str, Any] = {"linestyle": "", "markeredgecolor": "black", "markersize": 6, "zorder": 5}


def population(table: pd.DataFrame) -> Figure:
    """Table 1, shaded by size."""
    import seaborn as sns

    scenarios = table.policy.map(plain) + "\n" + table.shortage.map(_label)
    half_width = (table["high"] - table["low"]) / 2
    text = table["mean"].map("{:.1f}".format) + half_width.map(" ± {:.0f}".format)
    if "paper" in table:
        text += table.paper.map("\npaper {:.1f}".format).where(table.paper.notna(), "")
    table = table.assign(scenario=scenarios, text=text)
    means = _by_scenario(table, "mean")
    texts = _by_scenario(table, "text")
    figure, ax = one_panel((1.5 + 1.2 * means.shape[1], 1 + 0.48 * len(means)))
    sns.heatmap(
        means,
        annot=texts,
        fmt="",
        annot_kws={"size": 9.5, "color": "black"},
        cmap=sns.blend_palette(["white", "#BBD7EA"], as_cmap=True),
        cbar=False,
        linewidths=0.5,
        ax=ax,
    )
    by_meld = means.index.str.contains("-")
    ax.set_yticklabels(np.where(by_meld, "MELD " + means.index, means.index.map(plain)), rotation=0)
    ax.hlines([1, (~by_meld).sum()], *ax.get_xlim(), color="black", linewidth=0.8)
    ax.tick_params(length=0, labeltop=True, labelbottom=False, labelrotation=0)
    ax.grid(False)
    ax.set(xlabel="", ylabel="", title="Mean size of the cohort, by policy and organ shortage")
    return figure


def _by_scenario(table: pd.DataFrame, column: str) -> pd.DataFrame:
    wide = table.pivot(index="patients", columns="scenario", values=column)
    return wide.loc[table.patients.unique(), table.scenario.unique()]


def rates(table: pd.DataFrame) -> Figure:
    """Figure 3: a row for each shortage; a column for each outcome and each group's DDTS."""
    table = _with_groups(table)
    columns = [(POOLED, outcome) for outcome in OUTCOME_NAMES if outcome in set(table.outcome)]
    columns += [(group, "ddts") for group in table.blood_group.unique() if group != POOLED]
    shortages = table.shortage.unique()
    colours = policy_colours(sorted(table.policy.unique(), key=lambda policy: policy != "SCORE"))
    names = in_order(table.indication[table.indication != "All"])
    figure, axes = panels(len(shortages), len(columns), (3.7, 2), sharey=True, sharex=True)
    for (group, outcome), column in zip(columns, axes.T, strict=True):
        part = table[(table.blood_group == group) & (table.outcome == outcome)]
        for shortage, ax in zip(shortages, column, strict=True):
            _bars(ax, part[part.shortage == shortage], names, colours)
        suffix = "" if group == POOLED else f", group {group}"
        column[0].set_title(f"{OUTCOME_NAMES[outcome]}{suffix} (%)")
    for shortage, ax in zip(shortages, axes[:, 0], strict=True):
        ax.set_ylabel(f"Shortage {_label(shortage)}")
    axes[0, 0].set_ylim(bottom=0)
    handles = [Patch(color=colour, label=plain(policy)) for policy, colour in colours.items()]
    overall = Line2D([], [], color="grey", linewidth=1, label="All patients")
    figure.legend(
        handles=[*handles, overall, *_mark_keys(table)], loc="outside upper center", ncols=5
    )
    return figure


def variance(table: pd.DataFrame) -> Figure:
    """Figure 4: a panel for the pool, and one for each blood group."""
    if table.empty:
        return message(
            "There is no variance: it needs two of cirrhosis, HCC and other indications."
        )
    table = _with_groups(table)
    groups = table.blood_group.unique()
    size = (7, 4) if len(groups) < 2 else (3.4, 3.4)
    figure, axes = panels(1, len(groups), size, sharey=True)
    shortages = list(table.shortage.unique())
    colours = policy_colours(table.policy)
    # Constant shortages lie on a numeric axis. With a schedule among them, they are categories.
    is_numeric = all(isinstance(shortage, float) for shortage in shortages)
    x = {shortage: shortage if is_numeric else place for place, shortage in enumerate(shortages)}
    spacing = np.ptp(list(x.values())) * 0.02
    middle = (len(colours) - 1) / 2
    for group, ax in zip(groups, axes.flat, strict=True):
        ends = {}
        for policy, rows in table[table.blood_group == group].groupby("policy", sort=False):
            offset = spacing * (list(colours).index(policy) - middle)
            rows = rows.assign(x=rows.shortage.map(x) + offset).sort_values("x")
            linestyle = "-" if is_numeric else ""
            curve(ax, rows.x, rows, "variance", colours[policy], linestyle=linestyle)
            _marks(ax, rows.x + 2 * offset, rows, colours[policy], joined=True)
            ends[policy] = rows.variance.iloc[-1]
        ax.set_xticks(list(x.values()), [_label(shortage) for shortage in shortages])
        ax.set(xlabel="Organ shortage", title=f"Blood group: {group}" if len(groups) > 1 else "")
    label_ends(axes[0, -1], ends, colours)
    if "paper" in table:
        axes[0, 0].legend(handles=_mark_keys(table), loc="upper left")
    axes[0, 0].set_ylabel(
        "Variance of the DDTS rates of cirrhosis,\nHCC and other indications (points²)"
    )
    return figure


def _bars(ax: Axes, table: pd.DataFrame, names: list[str], colours: dict[str, str]) -> None:
    """A bar for each indication and policy, and a line at each policy's overall rate."""
    width = 0.8 / len(colours)
    for place, (policy, colour) in enumerate(colours.items()):
        rows = table[table.policy == policy]
        overall = rows[rows.indication == "All"]
        rows = rows[rows.indication != "All"]
        x = rows.indication.map(names.index) + width * (place + 0.5) - 0.4
        errors = bars_of(rows, "percent") if len(rows) else None
        ax.bar(x, rows.percent, width, color=colour, yerr=errors, error_kw={"linewidth": 1})
        ax.hlines(overall.percent, -0.5, len(names) - 0.2, color=colour, linewidth=1, zorder=0.9)
        _marks(ax, x, rows)
        right_margin = pd.Series(len(names) - 0.42 + 0.16 * place, overall.index)
        _marks(ax, right_margin, overall, colour)
    ax.set_xticks(range(len(names)), list(map(plain, names)), size=9.5)


def _marks(
    ax: Axes, x: Any, rows: pd.DataFrame, colour: str = "black", joined: bool = False
) -> None:
    """Mark the published values, if the rows have any."""
    if "paper" not in rows:
        return
    if joined:
        ax.plot(x, rows.paper, color=colour, linestyle=":", linewidth=1.2)
    for role, style in MARKS.items():
        chosen = rows.role == role
        options: dict[str, Any] = MARK | style | {"markeredgecolor": colour}
        ax.plot(x[chosen], rows.paper[chosen], **options)


def _mark_keys(table: pd.DataFrame) -> list[Line2D]:
    roles = set(table.get("role", ()))
    return [Line2D([], [], **MARK, **style) for role, style in MARKS.items() if role in roles]


def _with_groups(table: pd.DataFrame) -> pd.DataFrame:
    return table if "blood_group" in table else table.assign(blood_group=POOLED)


def _label(shortage: float | str) -> str:
    return label(shortage).replace(", ", ",\n")
