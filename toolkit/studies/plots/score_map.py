"""The map of whose DDTS rises most in a shortage, by the ceiling and climb of HCC's points."""

import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from liverqueue.plots.style import INDICATION_COLOURS, one_panel

CEILING_LABEL = "The MELD that HCC's points rise to"
MONTHS_LABEL = "Months to reach it"


def score_map(cells: pd.DataFrame) -> Figure:
    """A cell for each ceiling and number of months, coloured by `excess` and labelled by `text`."""
    import seaborn as sns

    grid = cells[["excess", "text"]].unstack("hcc_months").sort_index(ascending=False)
    ends = [INDICATION_COLOURS["CIRRH"], "#ffffff", INDICATION_COLOURS["HCC"]]
    limit = 1.4 * cells.excess.abs().max()  # which keeps every cell light enough for black text
    figure, ax = one_panel((8.5, 4.2))
    sns.heatmap(
        grid["excess"],
        annot=grid["text"],
        fmt="",
        annot_kws={"color": "black", "size": 10},
        cmap=LinearSegmentedColormap.from_list("indications", ends),
        vmin=-limit,
        vmax=limit,
        linewidths=1,
        cbar_kws={"label": "HCC's rise in DDTS less cirrhosis's (points)"},
        ax=ax,
    )
    ax.set(xlabel=MONTHS_LABEL, ylabel=CEILING_LABEL)
    ax.set_title("Whose DDTS rises more when 30% of the organs are lost?")
    ax.tick_params(length=0, labelrotation=0)
    ax.grid(False)
    return figure
