"""Three measures of the summary table, against the shortage."""

import pandas as pd
from matplotlib.figure import Figure

from ..results.names import EVERYONE
from .style import curve, label, markers, panels, plain, policy_colours

SHOWN = {
    "life_years_10": "Life-years within 10 years of listing",
    "ddts_meld_26": "DDTS at MELD 26 and over (%)",
    "inequity_10": "Inequity between indications (points)",
}
TITLES = SHOWN | {EVERYONE: "Years of life a year over 10 years,\nagainst the reference"}


def summary(table: pd.DataFrame) -> Figure:
    """Draw each policy's life-years, DDTS of the sickest and inequity, at each shortage.

    Parameters
    ----------
    table : DataFrame
        What `liverqueue.summary` returns.

    Returns
    -------
    Figure
        A panel for each of those measures that the table has, with 95% intervals.
    """
    measures = [name for name in SHOWN if name in set(table.measure)] or ["life_years_10"]
    shortages = list(table.shortage.unique())
    colours = policy_colours(table.policy)
    is_everyone = table.measure == EVERYONE
    if is_everyone.any():  # drawn as a difference, which is tiny beside its level
        measures[0] = EVERYONE
        gains = table.assign(
            value=table.difference, low=table.difference_low, high=table.difference_high
        )
        table = pd.concat([gains[is_everyone], table[~is_everyone]])

    figure, axes = panels(1, len(measures), (3.8, 3.4))
    middle = (len(colours) - 1) / 2
    tick_labels = [label(shortage).replace(", ", ",\n") for shortage in shortages]
    for measure, ax in zip(measures, axes.flat, strict=True):
        for place, (policy, marker) in enumerate(markers(colours).items()):
            rows = table[(table.measure == measure) & (table.policy == policy)]
            x = rows.shortage.map(shortages.index) + 0.08 * (place - middle)  # side by side
            style = {"marker": marker, "markersize": 5, "linewidth": 1.2, "label": plain(policy)}
            curve(ax, x, rows, "value", colours[policy], **style)
        ax.set_xticks(range(len(shortages)), tick_labels)
        ax.set(title=TITLES[measure], xlabel="Organ shortage")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure
