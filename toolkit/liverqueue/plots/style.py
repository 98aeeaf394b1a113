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

from liverpaper import style as paper_style

from ..files.output import staged
from ..model import everyone
from ..model.classes import MELD_CLASSES, in_order
from ..model.shortage import Shortage

BLUE = "#0072B2"  # for a figure of one colour
POLICY_COLOURS = paper_style.COLOURS | {"PRACTICE": "#777777"}
# For a user's own policies and, further down, their own indications.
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
POLICY_NAMES = {"hazard_lottery": "Lottery by risk", "us_ladder": "US ladder"}
OUTCOME_NAMES = {
    "ddts": "DDTS",
    "transplanted": "Transplanted",
    "removed": "Removed",
    "waiting": "Still waiting",
}
STYLE: Any = paper_style.STYLE | {"figure.dpi": 72}
LEAST_WIDTH_INCHES = 6.5
TITLE_INCHES = 0.4
LABEL_GAP_INCHES = 0.2
FOOTNOTE_LETTERS_PER_INCH = 14


def use_style() -> None:
    """Give every later Matplotlib figure the package's fonts, grid and axes."""
    plt.rcParams.update(STYLE)


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4, 3.4), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its grid of axes; `size` is that of one panel, in inches."""
    use_style()
    panel_width, panel_height = size
    width = max(LEAST_WIDTH_INCHES, panel_width * columns)
    height = panel_height * rows + TITLE_INCHES
    return plt.subplots(
        rows, columns, figsize=(width, height), layout="constrained", squeeze=False, **options
    )


def one_panel(size: tuple[float, float]) -> tuple[Figure, Axes]:
    """A figure and its only axes, of that size in inches."""
    figure, axes = panels(size=size)
    return figure, axes[0, 0]


def message(text: str) -> Figure:
    """Draw a sentence in place of a figure that has nothing to show.

    Parameters
    ----------
    text : str
        The sentence.

    Returns
    -------
    Figure
        A strip that holds only that sentence.
    """
    figure, ax = one_panel((8, 0.6))
    ax.text(0.5, 0.5, text, ha="center")
    ax.set_axis_off()
    return figure


def plain(name: str) -> str:
    """Write the name of an indication or a policy for a reader.

    Parameters
    ----------
    name : str
        A name as it stands in the tables, such as "CIRRH" or "sickest_first".

    Returns
    -------
    str
        The name for a figure, such as "Cirrhosis" or "Sickest first".
    """
    name = "_".join(map(everyone.shown, name.split("_")))  # as in the measure ddts_CIRRH too
    words = (INDICATION_NAMES | POLICY_NAMES).get(name, name)
    words = words.replace("_", " ").replace("meld", "MELD")
    if words.count("$") > 1:  # which a figure would take for a formula
        words = words.replace("$", r"\$")
    return words[:1].upper() + words[1:]


def label(shortage: float | str) -> str:
    """Write a shortage for a reader.

    Parameters
    ----------
    shortage : float or str
        The share of organs withheld, or a schedule such as "0:0.3,2:0".

    Returns
    -------
    str
        A percentage such as "30%" or, for a schedule, each step in words.
    """
    return Shortage.of(shortage).label


def policy_colours(policies: Iterable[str]) -> dict[str, str]:
    """Choose a colour for each policy. A built-in policy always has the same one.

    Parameters
    ----------
    policies : iterable of str
        The policies' names, which may repeat.

    Returns
    -------
    dict
        The colour by name, in the order in which the names first appear.
    """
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
    below = table[value] - table["low"]
    above = table["high"] - table[value]
    return np.array([below, above], float).clip(min=0)


def curve(ax: Axes, x: Any, table: pd.DataFrame, value: str, colour: Any, **options: Any) -> None:
    """Draw the column `value` against x, with error bars from `low` to `high`."""
    style: dict[str, Any] = {"marker": "o", "markersize": 4, "capsize": 2} | options
    ax.errorbar(x, table[value], bars_of(table, value), color=colour, **style)


def label_ends(ax: Axes, ends: Mapping[str, float], colours: Mapping[str, Any]) -> None:
    """Name lines at their right ends, moved apart where they meet. Set the limits first."""
    to_axes = ax.transData + ax.transAxes.inverted()
    names = sorted(ends, key=ends.__getitem__)
    right_edge = ax.get_xlim()[1]
    heights = []  # as fractions of the axes
    for name in names:
        _, height = to_axes.transform((right_edge, ends[name]))
        heights.append(min(1, max(0.02, height)))

    axes_inches = ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi
    gap = LABEL_GAP_INCHES / axes_inches
    for place in range(1, len(names)):
        heights[place] = max(heights[place], heights[place - 1] + gap)
    for place, name in enumerate(names):
        labels_above = len(names) - 1 - place
        height = min(heights[place], 1 - gap * labels_above)
        ax.text(1.02, height, plain(name), color=colours[name], va="center", transform=ax.transAxes)


def stamp(figure: Figure, synthetic: bool, note: str = "") -> None:
    """Write a footnote under a figure.

    Parameters
    ----------
    figure : Figure
        The figure, which is changed in place.
    synthetic : bool
        Whether to start the footnote with "Synthetic data."
    note : str, optional
        The rest of the footnote.
    """
    if synthetic:
        note = f"Synthetic data. {note}"
    if note.strip():
        text = textwrap.fill(note.strip(), int(FOOTNOTE_LETTERS_PER_INCH * figure.get_figwidth()))
        figure.text(0.005, -0.01, text, va="top", size=9.5, color="#555555", parse_math=False)


def save_figure(figure: Figure, stem: Path) -> None:
    """Write PNG and PDF, without the date or version that would make equal figures differ."""
    with staged(Path(f"{stem}.png"), Path(f"{stem}.pdf")) as (png, pdf):
        figure.savefig(png, dpi=130, bbox_inches="tight", metadata={"Software": None})
        figure.savefig(pdf, bbox_inches="tight", metadata={"CreationDate": None})
