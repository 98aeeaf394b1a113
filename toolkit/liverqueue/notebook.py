"""What a study's notebooks call to show prose and tables, and to save their results."""

import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from liverpaper import notebook as paper_notebook, outputs

from .files.output import literal as literal, write_files
from .files.ownership import refuse_unless_ours
from .files.provenance import read_provenance
from .model import classes, everyone
from .model.data import Data
from .plots.style import plain, save_figure, stamp, use_style
from .reading.models.model_folder import Folder
from .reading.models.points_table import STAND_IN
from .report.answer import answer
from .report.tables import Cell, tables
from .report.words import ESDF_FOR_EXCEPTIONS, indication_in_prose
from .results.details import SummaryDetails
from .results.summary import with_assumptions
from .workflow import parameters
from .workflow.published import beside_paper as beside_paper

# The headings of tables, where the plain form of a column's name will not do.
HEADINGS = {
    "ddts": "DDTS",
    "coef": "Coefficient",
    "se": "Standard error",
    "per_year": "Hazard a year",
    "paper": "The paper's",
    "lifelines": "lifelines",
    "z": "z",
}


def start() -> None:
    """Move to the study's folder, and set how figures, tables and warnings are shown.

    The study's folder is the nearest one, from the working directory up, that has a Snakefile.
    A notebook that is opened by hand starts in notebooks/, so it needs this call first.
    """
    _set_display()
    paper_notebook.start()
    use_style()


def follow_study(variables: dict[str, Any], needs_model: bool = True) -> None:
    """Give each parameter that is `...` the study's value, and say what the notebook follows.

    The values are those of config.yaml or, if `results` is set, those of the last run in that
    folder. The workflow sets every parameter, so there nothing is read or said.

    Parameters
    ----------
    variables : dict
        The notebook's `globals()`, which are changed. Call `start` first.
    needs_model : bool, default True
        Whether to stop if the study has not been run yet.
    """
    followed = parameters.follow(variables, needs_model)
    variables.update(followed.values)
    for paragraph in followed.paragraphs:
        say(paragraph)


def _set_display() -> None:
    """Show tables with headings in words, and warnings without the path of their source."""
    if shell := get_ipython():
        pd.set_option("display.max_rows", 100)
        pd.set_option("display.max_colwidth", None)
        pd.set_option("display.html.use_mathjax", False)
        html = shell.display_formatter.formatters["text/html"]
        html.for_type(pd.DataFrame, lambda table: _in_words(table)._repr_html_())
        warnings.showwarning = lambda message, *_: print(message, file=sys.stderr)


def introduce(results: Folder | Data) -> None:
    """Say that the data are synthetic, if they are, and name their groups from here on.

    If the data give no indication, later sentences, tables and figures say "All patients".

    Parameters
    ----------
    results : str, Path or Data
        The study's results folder, which holds the model, or what `read_tables` returned.
    """
    if isinstance(results, Data):
        record = {"synthetic": results.synthetic, "has_indications": results.has_indications}
    else:
        record = read_provenance(Path(results, "model"))
    everyone.describe(record.get("has_indications", True))
    if record.get("synthetic"):
        say("**The data are synthetic.** These results describe no real waiting list.")


def say(*sentences: str) -> None:
    """Show a paragraph of prose that was computed from results.

    Parameters
    ----------
    *sentences : str
        Markdown, which is joined by spaces. Put a user's text through `notebook.literal` first.

    Examples
    --------
    A notebook shows "DDTS is **21%**. That includes dropouts." A console shows only the type.

    >>> ddts = 21.4
    >>> lq.say(f"DDTS is **{ddts:.0f}%**.", "That includes dropouts.")
    <IPython.core.display.Markdown object>
    """
    display(Markdown(" ".join(sentences)))


def in_prose(indication: str) -> str:
    """Name an indication for a sentence of `say`.

    Parameters
    ----------
    indication : str
        One of the paper's, such as "CIRRH", or one of your own.

    Returns
    -------
    str
        Its name in words, such as "cirrhosis", escaped for Markdown.
    """
    return indication_in_prose(indication)


def tell(summary: pd.DataFrame | SummaryDetails, results: Folder | None = None) -> None:
    """Show a report's opening, a paragraph for each comparator, and a table for each shortage.

    Parameters
    ----------
    summary : SummaryDetails or DataFrame
        What `liverqueue.summary_details` returns. What `liverqueue.summary` returns gives the
        answer in rates, and not in people.
    results : str or Path, optional
        The study's results folder. If its model failed its check, each answer then says so.
    """
    failed_check = None
    if results is not None and Path(results, "check.json").exists():
        failed_check = warning_of(results) != ""
    for section in filter(None, answer(summary, failed_check).values()):
        say(section)
    if isinstance(summary, SummaryDetails):
        summary = summary.summary
    for shortage, table in tables(summary).items():
        say(f"**Organ shortage: {shortage}**")
        display(table.map(_cell_text).rename_axis(index=None, columns=None))


def _cell_text(cell: Cell) -> str:
    is_interval = cell.remark.startswith("(")
    separator = " " if is_interval else "; "
    return cell.value + separator + cell.remark


def by_blood_group(measure: Callable[..., pd.DataFrame], counts: pd.DataFrame) -> pd.DataFrame:
    """Compute a measure for the whole list and, where there are blood groups, for each.

    Parameters
    ----------
    measure : callable
        A function from counts to a table, such as `liverqueue.equity`.
    counts : DataFrame
        The counts of one or more scenarios.

    Returns
    -------
    DataFrame
        The measure's table. With blood groups, it has a column `blood_group`, which is "all"
        for the whole list.
    """
    if "blood_group" not in counts:
        return measure(counts)
    tables = [measure(counts).assign(blood_group="all")]
    for name, group_counts in counts.groupby("blood_group", sort=False):
        tables.append(measure(group_counts).assign(blood_group=name))
    with_rows = [table for table in tables if len(table)]
    return pd.concat(with_rows or tables[:1], ignore_index=True)


def save(
    output: Folder | None,
    name: str,
    table: pd.DataFrame,
    figure: Figure | None = None,
    note: str = "",
    results: Folder | None = None,
    synthetic: bool = False,
) -> None:
    """Put a footnote under a figure, and write it with its table as NAME.png, .pdf and .csv.

    Parameters
    ----------
    output : str, Path or None
        The folder to write in, where no file of yours is replaced. With None, nothing is written.
    name : str
        The files' name, without a suffix.
    table : DataFrame
        The numbers of the figure. They are written with six significant figures.
    figure : Figure, optional
        Without one, only the table is written.
    note : str, optional
        The footnote.
    results : str or Path, optional
        The results folder of the study that the table comes from. The footnote then also says
        that the data are synthetic or that SCORE is a stand-in, and repeats the check's warning.
    synthetic : bool, default False
        Whether the data are synthetic, for a table that comes from no study's `results`.
    """
    if results is not None:
        provenance = read_provenance(Path(results, "model"))
        synthetic = bool(provenance.get("synthetic"))
        note = _study_footnote(note, name, table, provenance, warning_of(results))
    if figure is not None:
        stamp(figure, synthetic and results is None, note)  # a study's footnote already says so
    if output is None:
        return
    stem = Path(output, name).expanduser()
    suffixes = [".csv"] if figure is None else [".png", ".pdf", ".csv"]
    paths = [stem.with_name(stem.name + suffix) for suffix in suffixes]
    refuse_unless_ours(paths)
    if figure is not None:
        save_figure(figure, stem)
    table = with_assumptions(table)
    if synthetic:
        table = table.assign(source="synthetic")
    write_files({paths[-1]: table}, float_format="%.6g")
    if outputs.recorded(stem.parent).get(paths[-1].name) != outputs.UNFINISHED:
        outputs.record(paths)  # a workflow records its own outputs when it ends


def _study_footnote(
    note: str, name: str, table: pd.DataFrame, provenance: dict[str, Any], warning: str
) -> str:
    """Add a study's labels to a note. The paper's own figures give the warning in short."""
    synthetic = provenance.get("synthetic")
    has_exceptions = classes.MXP in set(table.get("indication", []))
    if has_exceptions and "ESDF" in set(table.get("policy", [])):
        note = f"{note} {ESDF_FOR_EXCEPTIONS}"
    shows_score = "SCORE" in set(table.get("policy", []))
    shows_stand_in = shows_score and STAND_IN in provenance.get("notes", [])
    is_paper_figure = synthetic and provenance.get("method") == "paper" and "check" not in name
    if warning and is_paper_figure:
        inputs = "Synthetic data and a stand-in SCORE" if shows_stand_in else "Synthetic data"
        return f"{note} {inputs}, by a method that counts worsening twice: see the check."

    if shows_stand_in:
        note = f"SCORE is a stand-in. {note}"
    if synthetic:
        note = f"Synthetic data. {note}"
    return f"{note.strip()} {warning}"


def warning_of(results: Folder) -> str:
    """The check's warning, which is empty unless it found a large gap."""
    path = Path(results, "check.json")
    return json.loads(path.read_bytes())["warning"] if path.exists() else ""


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    def heading(name: Any) -> Any:
        if not isinstance(name, str):
            return name
        return HEADINGS.get(name) or plain(name).replace(r"\$", "$")

    if everyone.is_everyone(everyone.GROUP):
        table = table.map(lambda cell: everyone.shown(cell) if isinstance(cell, str) else cell)
    table = table.rename(index=heading, columns=heading)
    return table.rename_axis(index=heading, columns=heading)
