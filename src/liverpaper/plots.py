"""The paper's two figures. Each takes a table of `published.beside`."""

import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from .classes import INDICATIONS
from .style import COLOURS, NAMES, percent

GROUP_WIDTH = 0.8  # of an indication's bars together


def rates(table: pd.DataFrame) -> Figure:
    """Figure 3: a row for each shortage, a column for each outcome, and a bar for each group."""
    groups = [*INDICATIONS, "All"]
    policies = [policy for policy in COLOURS if policy in set(table.policy)]
    width = GROUP_WIDTH / len(policies)
    offsets = {policy: width * (n + 0.5) - GROUP_WIDTH / 2 for n, policy in enumerate(policies)}
    table = table.assign(x=table.indication.map(groups.index) + table.policy.map(offsets))

    outcomes = ["ddts", "transplanted", "waiting"]
    grid = sns.FacetGrid(
        table, row="shortage", col="outcome", col_order=outcomes, height=2.2, aspect=1.8
    )
    for (shortage, outcome), ax in grid.axes_dict.items():
        panel = table[(table.shortage == shortage) & (table.outcome == outcome)]
        for policy in policies:
            bars = panel[panel.policy == policy]
            ax.bar(bars.x, bars.percent, width, color=COLOURS[policy], label=policy)
        ax.vlines(panel.x, panel.low, panel.high, color="black", linewidth=1)
        ax.plot(panel.x, panel.paper, "o", mfc="white", mec="black", ms=6, label="Published")
        ax.axvline(len(INDICATIONS) - 0.5, color="grey", linewidth=0.8, linestyle=":")
        ax.set_title(f"{NAMES[outcome]} (%)" if shortage == grid.row_names[0] else "")
        ax.set_ylabel(f"Shortage {percent(shortage)}" if outcome == outcomes[0] else "")
    grid.set(xticks=range(len(groups)), xticklabels=[NAMES.get(name, name) for name in groups])
    grid.tick_params(labelsize=9.5).tight_layout()
    legend = ax.get_legend_handles_labels()
    grid.figure.legend(*legend, loc="lower center", bbox_to_anchor=(0.5, 0.99), ncols=5)
    return grid.figure


def variance(table: pd.DataFrame) -> Figure:
    """Figure 4: a line for each policy, and a dotted one through its published values."""
    figure, ax = plt.subplots(figsize=(8, 4.2), layout="constrained")
    for policy, rows in table.sort_values("shortage").groupby("policy"):
        colour = COLOURS[policy]
        ax.plot(rows.shortage, rows.variance, "o-", color=colour, label=policy)
        ax.vlines(rows.shortage, rows.low, rows.high, color=colour)
        if len(paper := rows.dropna(subset="paper")):
            name = f"{policy}, published"
            ax.plot(paper.shortage, paper.paper, "D:", color=colour, mfc="white", label=name)
    ax.set(xlabel="Organ shortage", ylabel="Variance of DDTS between indications (points²)")
    ax.set_xticks(table.shortage.unique())
    ax.xaxis.set_major_formatter(lambda share, _: percent(share))
    ax.legend()
    return figure
