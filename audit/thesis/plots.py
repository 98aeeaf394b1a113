"""The four figures of the test of the thesis. Each takes the table that is saved with it."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from liverpaper.style import COLOURS, NAMES, percent
from liverqueue.plots.style import INDICATION_COLOURS, curve, label_ends, markers, panels, plain
from studies.plots import split

from .design import EVEN, FACTORS

SPREAD = "Spread of DDTS between\nindications (points)"
SHAPES = markers(["SCORE", "ESDF", "FCFS"]) | markers(INDICATION_COLOURS)
SPACING = 0.008  # between the points at one shortage
KIND_COLOURS = ("#0072B2", "#CC79A7", "#999933")
VERDICT_COLOURS = {
    "ESDF is\nmore even": COLOURS["ESDF"],
    "Too close\nto tell": "#dddddd",
    "SCORE is\nmore even": COLOURS["SCORE"],
}


def _by_shortage(ax: Axes, shortages: "pd.Series[float]") -> None:
    ax.set_xticks(shortages.unique(), map(percent, shortages.unique()))
    ax.set(xlabel="Organ shortage", xlim=(shortages.min() - 0.06, shortages.max() + 0.06))


def tuned_scores(table: pd.DataFrame) -> Figure:
    """A column for each kind of list: the median spreads above, and the verdicts below."""
    figure, axes = panels(2, 3, (3.9, 2.9), sharey="row", height_ratios=[3, 2])
    for (lists, part), (top, bottom) in zip(split(table, "lists"), axes.T, strict=True):
        spreads = part[part.measure == "spread"]
        for place, (policy, rows) in enumerate(split(spreads, "policy")):
            x = rows.shortage + SPACING * (place - 1)
            curve(top, x, rows, "value", COLOURS[policy], marker=SHAPES[policy])
        top.axhline(EVEN, color="grey", linestyle=":")
        top.set_title(f"{lists}\n({part.sets.iloc[0]} tuned scores)")
        top.set_ylim(0, table.query("measure == 'spread'").high.max() + 1)
        _by_shortage(top, part.shortage)
        top.set_xlabel("")
        label_ends(top, spreads.groupby("policy").value.last().to_dict(), COLOURS)

        esdf = part[part.policy == "ESDF"].pivot_table("value", "shortage", "measure")
        more, less = esdf.more_even_than_SCORE, esdf.less_even_than_SCORE
        below = 0 * more
        for name, heights in zip(VERDICT_COLOURS, [more, 100 - more - less, less], strict=True):
            bars = bottom.bar(
                esdf.index, heights, 0.1, below, color=VERDICT_COLOURS[name], label=name
            )
            labels = [f"{height:.0f}" if height >= 9 else "" for height in heights]
            colour = "white" if heights is less else "black"
            bottom.bar_label(bars, labels, label_type="center", color=colour, size=9.5)
            below = below + heights
        _by_shortage(bottom, part.shortage)
    axes[0, 0].set_ylabel(SPREAD)
    axes[1, 0].set(ylabel="Share of the\ntuned scores (%)", ylim=(0, 100))
    axes[1, -1].legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    return figure


def wrong_predictions(table: pd.DataFrame) -> Figure:
    """A panel for each shortage: ESDF's spread by the factor, beside SCORE's."""
    figure, axes = panels(1, 3, (3.9, 3.6), sharey=True)
    spreads = table[table.measure == "spread"]
    for (shortage, part), ax in zip(split(spreads, "shortage"), axes.flat, strict=True):
        for name, rows in split(part[part.policy == "ESDF"], "indication"):
            style = {"marker": SHAPES[name], "label": plain(name)}
            curve(ax, rows.factor, rows, "value", INDICATION_COLOURS[name], **style)
        score = part[part.policy == "SCORE"].iloc[0]
        ax.axhline(score.value, color=COLOURS["SCORE"], label="Tuned SCORE")
        ax.axhspan(score.low, score.high, color=COLOURS["SCORE"], alpha=0.12, linewidth=0)
        ax.axhline(score.paper, color=COLOURS["SCORE"], linestyle="--", label="The paper's SCORE")
        ax.set(
            xscale="log", xlabel="Predicted over true hazard", title=f"Shortage of {shortage:.0%}"
        )
        ax.set_xticks(FACTORS, map("{:g}".format, FACTORS), size=10)
        ax.minorticks_off()
    axes[0, 0].set(ylabel=SPREAD, ylim=0)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure


def calibration_error(table: pd.DataFrame) -> Figure:
    """ESDF's spread, and how often it beats SCORE, by the source of its predictions."""
    figure, axes = panels(1, 2, (5, 4))
    kinds = table.kind.unique()
    colours = dict(zip(kinds, [COLOURS["ESDF"], *KIND_COLOURS, COLOURS["SCORE"]], strict=True))
    for measure, ax in zip(["spread", "more_even_than_SCORE"], axes.flat, strict=True):
        for place, (kind, rows) in enumerate(split(table[table.measure == measure], "kind")):
            style = {"marker": markers(kinds)[kind], "label": kind}
            curve(ax, rows.shortage + SPACING * (place - 2), rows, "value", colours[kind], **style)
        _by_shortage(ax, table.shortage)
    axes[0, 0].axhline(EVEN, color="grey", linestyle=":")
    axes[0, 0].set(ylabel=SPREAD, ylim=0)
    axes[0, 1].set(ylabel="Runs in which ESDF is\nmore even than SCORE (%)", ylim=(0, 100))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def price_of_equity(table: pd.DataFrame) -> Figure:
    """A row for each shortage: DDTS by indication on the left, and by MELD class on the right."""
    size = (5.4, 2.7)
    figure, axes = panels(table.shortage.nunique(), 2, size, sharey=True, width_ratios=[5, 6])
    for (shortage, part), row in zip(split(table, "shortage"), axes, strict=True):
        for (by, groups), ax in zip(split(part, "by"), row, strict=True):
            for side, (policy, rows) in zip([-0.19, 0.19], split(groups, "policy"), strict=True):
                places = pd.RangeIndex(len(rows)) + side
                ax.bar(places, rows.value, 0.38, color=COLOURS[policy], label=policy)
                curve(ax, places, rows, "value", "black", linestyle="", marker="")
            names = [NAMES.get(name, name).removeprefix("MELD ") for name in groups.group.unique()]
            ax.set_xticks(range(len(names)), names)
            ax.set(title=f"By {by}, at a shortage of {shortage:.0%}", ylim=(0, 100))
        row[0].set_ylabel("DDTS (%)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
