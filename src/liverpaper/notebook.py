"""What every notebook needs: a common start, computed sentences, and figures with their label."""

import gc
import os
import re
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from .results import write_table
from .style import NAMES, STYLE

FOOTNOTE_LETTERS_PER_INCH = 14
LATEX = r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"  # so that a table fits a page


def start() -> None:
    """Work from the Snakefile's folder, wherever the notebook was opened, and set the style."""
    here = Path.cwd()
    os.chdir(next((path for path in (here, *here.parents) if (path / "Snakefile").exists()), here))
    if (shell := get_ipython()) and "inline" not in os.environ.get("MPLBACKEND", "inline"):
        shell.run_line_magic("matplotlib", "inline")  # or no figure would show
    plt.rcdefaults()  # so that a personal matplotlibrc changes no figure
    plt.rcParams.update(STYLE)
    # A run makes 150,000 objects and no cycle. Looking for cycles less often saves a fifth of it.
    gc.set_threshold(500_000)


def say(*parts: str) -> None:
    """Show a paragraph that was computed from the results."""
    display(Markdown(" ".join(parts)))


def show(figure: Figure, footnote: str) -> None:
    """Show a figure, with a footnote that goes wherever the figure is copied."""
    text = textwrap.fill(footnote, int(FOOTNOTE_LETTERS_PER_INCH * figure.get_figwidth()))
    figure.text(0.005, -0.01, text, va="top", size=9.5, color="#555555")
    display(figure)
    plt.close(figure)


def save(figure: Figure, table: pd.DataFrame, stem: Path) -> None:
    """Write PNG, PDF and CSV, without the date or version that would make equal figures differ."""
    write_table(table, stem.with_suffix(".csv"), digits=6)
    for suffix, metadata in (".png", {"Software": None}), (".pdf", {"CreationDate": None}):
        figure.savefig(stem.with_suffix(suffix), dpi=130, bbox_inches="tight", metadata=metadata)


def save_latex(cells: pd.DataFrame, caption: str, stem: Path) -> None:
    """Write a table of texts as a LaTeX float, which needs no package."""
    cells = cells.rename(NAMES).rename(columns=NAMES).fillna("")
    columns = "l" * cells.index.nlevels + "r" * cells.shape[1]
    layout = {"multicolumn_format": "c", "multirow": False, "index_names": False}
    text = cells.to_latex(column_format=columns, caption=caption, label=stem.name, **layout)
    text = re.sub(r"\\\w+rule", r"\\hline", text).replace("\n", LATEX + "\n", 1)
    stem.with_suffix(".tex").write_text(re.sub("([%_])", r"\\\1", text), encoding="utf-8")
