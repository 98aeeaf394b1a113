"""One look for every figure: colours that all readers tell apart, and direct labels."""

import itertools
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..files.output import staged
from ..model.classes import MELD_CLASSES, in_order
from ..model.shortage import Shortage

POLICY_COLOURS = {
    "ESDF": "#E69F00",
    "SCORE": "#444444",
    "EDF": "#56B4E9",
    "FCFS": "#009E73",
    "PRACTICE": "#777777",
}
MORE_COLOURS = ("#0072B2", "#CC79A7", "#882255", "#999933", "#332288")
INDICATION_COLOURS = {"CIRRH": "#0072B2", "HCC": "#D55E00", "OTHER": "#009E73", "MXP": "#CC79A7"}
OWN_COLOURS = (*INDICATION_COLOURS.values(), "#E6B800", "#56B4E9", "#882255", "#999933", "#332288")
MELD_COLOURS = dict(
    zip(
        MELD_CLASSES,
        ("#8CC8F0", "#2C56A6", "#009E73", "#E6B800", "#D55E00", "#661133"),
        strict=True,
    )
)
INDICATION_NAMES = {"CIRRH": "Cirrhosis", "HCC": "HCC", "OTHER": "Other", "MXP": "Exception"}
OUTCOME_NAMES = {
    "ddts": "DDTS",
    "transplanted": "Transplanted",
    "removed": "Removed",
    "waiting": "Still waiting",
}
STYLE: Any = {
    "figure.dpi": 72,
    "font.size": 11,
    "axes.titlesize": 11.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "pdf.fonttype": 42,
}


def use_style() -> None:
    plt.rcParams.update(STYLE)


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4, 3.4), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its grid of axes; `size` is that of one panel, in inches."""
    use_style()
    inches = max(6.5, size[0] * columns), size[1] * rows + 0.4
    return plt.subplots(
        rows, columns, figsize=inches, layout="constrained", squeeze=False, **options
    )


def message(text: str) -> Figure:
    """A sentence in place of a figure that has nothing to show."""
    figure, ((ax,),) = panels(size=(8, 0.6))
    ax.text(0.5, 0.5, text, ha="center")
    ax.set_axis_off()
    return figure


def plain(name: str) -> str:
    """An indication or a policy as a reader would write it: `sickest_first` is Sickest first."""
    words = (
        (INDICATION_NAMES | {"hazard_lottery": "Lottery by risk"})
        .get(name, name)
        .replace("_", " ")
        .replace("meld", "MELD")
    )
    if words.count("$") > 1:  # which a figure would take for a formula
        words = words.replace("$", r"\$")
    return words[:1].upper() + words[1:]


def label(shortage: float | str) -> str:
    """A shortage in words, such as 30%."""
    return Shortage.of(shortage).label


def policy_colours(policies: Iterable[str]) -> dict[str, str]:
    others = itertools.cycle(MORE_COLOURS)
    return {name: POLICY_COLOURS.get(name) or next(others) for name in dict.fromkeys(policies)}


def indication_colours(indications: Iterable[str]) -> dict[str, str]:
    """The paper's indications keep their colours, and a user's own take those that are left."""
    names = in_order(indications)
    taken = {INDICATION_COLOURS.get(name) for name in names}
    others = itertools.cycle(colour for colour in OWN_COLOURS if colour not in taken)
    return {name: INDICATION_COLOURS.get(name) or next(others) for name in names}


def markers(names: Iterable[str]) -> dict[str, str]:
    """A shape for each name, so that colour is never the only cue."""
    return dict(zip(names, itertools.cycle("osD^vPX"), strict=False))


def bars_of(table: pd.DataFrame, value: str) -> Any:
    """The lengths of error bars, from the columns `low` and `high`."""
    lengths = table[value] - table["low"], table["high"] - table[value]
    return np.array(lengths, float).clip(min=0)


def curve(ax: Axes, x: Any, table: pd.DataFrame, value: str, colour: Any, **options: Any) -> None:
    style: dict[str, Any] = {"marker": "o", "markersize": 4, "capsize": 2} | options
    ax.errorbar(x, table[value], bars_of(table, value), color=colour, **style)


def label_ends(ax: Axes, ends: Mapping[str, float], colours: Mapping[str, Any]) -> None:
    """Name lines at their right ends, moved apart where they meet. Set the limits first."""
    to_axes = ax.transData + ax.transAxes.inverted()
    names = sorted(ends, key=ends.__getitem__)
    heights = [min(1, max(0.02, to_axes.transform((ax.get_xlim()[1], ends[n]))[1])) for n in names]
    gap = 0.2 / (ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi)
    for place in range(1, len(names)):
        heights[place] = max(heights[place], heights[place - 1] + gap)
    for place, name in enumerate(names):
        height = min(heights[place], 1 - gap * (len(names) - 1 - place))
        ax.text(1.02, height, plain(name), color=colours[name], va="center", transform=ax.transAxes)


def stamp(figure: Figure, synthetic: bool, note: str = "") -> None:
    """Write a footnote under a figure, which says so if the data are synthetic."""
    if text := ("Synthetic data. " * synthetic + note).strip():
        text = textwrap.fill(text, int(14 * figure.get_figwidth()))
        figure.text(0.005, -0.01, text, va="top", size=9.5, color="#555555", parse_math=False)


def save_figure(figure: Figure, stem: Path) -> None:
    """As PNG and PDF, without the date or version that would make equal figures differ."""
    with staged(stem.with_suffix(".png"), stem.with_suffix(".pdf")) as (png, pdf):
        figure.savefig(png, dpi=130, bbox_inches="tight", metadata={"Software": None})
        figure.savefig(pdf, bbox_inches="tight", metadata={"CreationDate": None})
