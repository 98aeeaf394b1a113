"""The figure of the search for a better rule."""

import pandas as pd
from matplotlib.figure import Figure

from liverqueue.plots.style import POLICY_COLOURS, panels

from . import split


def frontier(tried: pd.DataFrame) -> Figure:
    """Each rule's years of life against its inequity. The best corner is the upper left."""
    figure, ((ax,),) = panels(size=(8, 4.2))
    styles = {"SCORE": ("D", 60), "ESDF": ("D", 60), "The chosen rule": ("*", 220)}
    colours = POLICY_COLOURS | {"The chosen rule": "#D55E00", "Other rules tried": "#b5b5b5"}
    for kind, rows in split(tried, "kind"):
        marker, size = styles.get(kind, ("o", 25))
        colour = colours.get(kind, "#0072B2")
        ax.scatter(rows.inequity, rows.life, size, colour, marker=marker, label=kind, zorder=size)
    ax.set(xlabel="Inequity between indications (points)", xlim=(0, None))
    ax.set_ylabel("Years of life a year, against SCORE")
    figure.legend(loc="outside upper center", ncols=3)
    return figure
