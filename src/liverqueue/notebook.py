"""What a notebook needs in order to speak to its reader, and to save what it found."""

import json
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from .files.output import literal as literal, write_files
from .files.provenance import read_provenance
from .model import classes
from .plots.style import plain, save_figure, stamp
from .reading.models.model_folder import Folder
from .reading.models.points_table import STAND_IN
from .report import answer, details
from .workflow.published import beside_paper as beside_paper

WORDS = {
    "ddts": "DDTS",
    "coef": "Coefficient",
    "se": "Standard error",
    "per_year": "Hazard a year",
    "paper": "The paper's",
    "lifelines": "lifelines",
    "z": "z",
}


def start() -> None:
    """Move up to the study's folder, as a notebook opened by hand must, and speak plainly."""
    folders = [Path.cwd(), *Path.cwd().parents]
    os.chdir(next((folder for folder in folders if (folder / "Snakefile").exists()), folders[0]))
    speak_plainly()


def speak_plainly() -> None:
    """Show tables in words, and warnings without the path of the code that gave them."""
    if shell := get_ipython():
        pd.set_option("display.max_rows", 100, "display.max_colwidth", None)
        pd.set_option("display.html.use_mathjax", False)
        html = shell.display_formatter.formatters["text/html"]
        html.for_type(pd.DataFrame, lambda table: _in_words(table)._repr_html_())
        warnings.showwarning = lambda message, *_: print(message, file=sys.stderr)


def introduce(results: Folder) -> None:
    """Say so if the model of these results was fitted on synthetic data."""
    if read_provenance(Path(results, "model")).get("synthetic"):
        say("**The data are synthetic.** These results describe no real waiting list.")


def say(*sentences: str) -> None:
    """Prose computed from results."""
    display(Markdown(" ".join(sentences)))


def in_prose(indication: str) -> str:
    """An indication as it stands in a sentence of `say`."""
    return literal(classes.in_prose(indication))


def tell(summary: pd.DataFrame) -> None:
    """Show a summary in sentences, and then as a table for each shortage."""
    say(*answer.answer(summary))
    for paragraph in details.paragraphs(summary):
        say(paragraph)
    for shortage, table in details.cells(summary).items():
        say(f"**Organ shortage: {shortage}**")
        texts = table.map(lambda cell: "; ".join(cell).replace("; (", " ("))
        display(texts.rename_axis(index=None, columns=None))


def by_blood_group(measure: Callable[..., pd.DataFrame], counts: pd.DataFrame) -> pd.DataFrame:
    """A measure of the whole list and then, where there are blood groups, of each."""
    if "blood_group" not in counts:
        return measure(counts)
    groups = [("all", counts), *counts.groupby("blood_group", sort=False)]
    tables = [measure(part).assign(blood_group=name) for name, part in groups]
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def save(
    output: Folder | None,
    name: str,
    table: pd.DataFrame,
    figure: Figure | None = None,
    note: str = "",
    results: Folder | None = None,
    synthetic: bool = False,
) -> None:
    """Put the note under the figure. Given an `output` folder, write NAME.csv, .png and .pdf there.

    What comes from a study's `results` carries their labels too: synthetic data, a stand-in score
    and the check's warning, which the paper's own figures give in short. Anything else says
    itself whether it is `synthetic`.
    """
    if results is not None:
        model = read_provenance(Path(results, "model"))
        synthetic = bool(model.get("synthetic"))
        stand_in = STAND_IN in model.get("notes", []) and "SCORE" in set(table.get("policy", []))
        warning = warning_of(results)
        if warning and synthetic and model.get("method") == "paper" and "check" not in name:
            inputs = "Synthetic data and a stand-in SCORE" if stand_in else "Synthetic data"
            note = f"{note} {inputs}, by a method that counts worsening twice: see the check."
        else:
            note = "Synthetic data. " * synthetic + "SCORE is a stand-in. " * stand_in + note
            note = f"{note.strip()} {warning}"
    if figure is not None:
        stamp(figure, synthetic and results is None, note)
    if output is not None:
        if figure is not None:
            save_figure(figure, Path(output, name))
        table = table.assign(source="synthetic") if synthetic else table
        write_files({Path(output, f"{name}.csv"): table}, float_format="%.6g")


def warning_of(results: Folder) -> str:
    """What the check found, if it found a large gap."""
    path = Path(results, "check.json")
    return json.loads(path.read_bytes())["warning"] if path.exists() else ""


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    def word(name: Any) -> Any:
        if not isinstance(name, str):
            return name
        return WORDS.get(name) or plain(name).replace(r"\$", "$")

    table = table.rename(index=word, columns=word)
    return table.rename_axis(index=word, columns=word)
