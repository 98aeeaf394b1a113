"""The figure of the paper's claims."""

from textwrap import fill

import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import curve, panels
from studies.plots import split

COLOURS = ("#0072B2", "#009E73", "#CC79A7")  # for each set of inputs
MARKERS = ("o", "^", "s")
SPACING = 0.18  # between the four marks at one shortage


def claims(table: pd.DataFrame) -> Figure:
    """A panel for each claim: its measure at each shortage, under each set of inputs."""
    figure, axes = panels(2, 3, (4.2, 3.3))
    for (claim, part), ax in zip(split(table, "claim"), axes.flat, strict=True):
        shortages = list(part.shortage.unique())
        published = part.drop_duplicates("shortage").paper
        places = [place - 1.5 * SPACING for place in range(len(shortages))]
        ax.plot(places, published, "D", color="black", mfc="white", label="Published")
        for number, (name, rows) in enumerate(split(part, "inputs")):
            x = rows.shortage.map(shortages.index) + SPACING * number - SPACING / 2
            style = {"linestyle": "", "marker": MARKERS[number], "markersize": 6, "label": name}
            curve(ax, x, rows, "ours", COLOURS[number], **style)
        ax.axhline(0, color="grey", linewidth=0.8)
        ax.set(title=fill(claim, 42), xlabel="Organ shortage", xlim=(-0.6, len(shortages) - 0.4))
        ax.set_ylabel(fill(part.measure.iloc[0] + " (points)", 32))
        ax.set_xticks(range(len(shortages)), [f"{shortage:.0%}" for shortage in shortages])
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
