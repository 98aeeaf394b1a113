"""Write report.html, a page for each executed notebook, and the record of the figures.

Usage: python -m liverpaper.report STAMP
"""

import json
import os
import sys
from base64 import b64encode
from pathlib import Path
from typing import Any

import jinja2
import mistune
import pandas as pd
from latex2mathml.converter import convert
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from . import __version__, published
from .results import read_record, write_record
from .stamps import parameters_of
from .style import NAMES, percent


class Renderer(mistune.HTMLRenderer):
    """Markdown as HTML, with equations as MathML, which a browser draws without a network."""

    def inline_math(self, text: str) -> str:
        return convert(text)

    def block_math(self, text: str) -> str:
        return convert(text, display="block")


MARKDOWN = mistune.create_markdown(renderer=Renderer(), plugins=["table", "math"])
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader("templates"), autoescape=True, undefined=jinja2.StrictUndefined
)
TEMPLATES.filters |= {
    "markdown": lambda text: Markup(MARKDOWN(text)),
    "python": lambda code: Markup(highlight(code, PythonLexer(), HtmlFormatter(noclasses=True))),
    "name": lambda code: NAMES.get(code, code),
    "percent": percent,
}


def findings(cells: list[dict[str, Any]], tag: str) -> str:
    """The sentences that a notebook computed in its cells with this tag."""
    tagged = [cell for cell in cells if tag in cell["metadata"].get("tags", [])]
    outputs = [output.get("data", {}) for cell in tagged for output in cell["outputs"]]
    return "\n\n".join("".join(output.get("text/markdown", "")) for output in outputs)


def write_page(path: Path, template: str, **values: Any) -> None:
    """Fill in a template."""
    path.parent.mkdir(parents=True, exist_ok=True)
    html = TEMPLATES.get_template(template).render(version=__version__, **values)
    path.write_text(html, encoding="utf-8")


def write_report(prefix: str, scenarios: list[str], config: dict[str, Any]) -> None:
    """Write every page of the run whose outputs start with `prefix`."""
    root = Path(prefix)
    label = published.label(root / "results", scenarios)
    names = ["calibration", *(f"scenarios/{name}" for name in scenarios), *published.RESULTS]
    paths = {name: root / f"notebooks/executed/{name}.ipynb" for name in names}
    if not label.differences:
        paths |= {f"audit/{path.stem}": path for path in sorted(published.AUDIT.glob("*.ipynb"))}
    notebooks = {name: json.loads(path.read_bytes())["cells"] for name, path in paths.items()}
    for name, cells in notebooks.items():
        page = root / f"results/pages/{name}.html"
        report = Path(os.path.relpath(root / "report.html", page.parent)).as_posix()
        write_page(page, "notebook.html.j2", name=name, cells=cells, report=report)

    figures = root / "figures"
    write_page(
        root / "report.html",
        "report.html.j2",
        label=label,
        config=config,
        notebooks=notebooks,
        findings=findings,
        table=lambda name: pd.read_csv(figures / f"{name}.csv"),
        image=lambda name: b64encode((figures / f"{name}.png").read_bytes()).decode(),
    )


def write_figures_record(prefix: str, scenarios: list[str], config: dict[str, Any]) -> None:
    """Record the tables, the counts and the seeds from which the figures were made."""
    model = read_record(Path(prefix, "results/model"))
    inputs = model["inputs"]
    seeds: dict[str, int] = {}
    for name in scenarios:
        record = read_record(Path(prefix, "results/scenarios", name))
        inputs[f"{name}/counts.csv"] = record["outputs"]["counts.csv"]
        seeds |= record["seeds"]
    folder = Path(prefix, "figures")
    write_record(folder, inputs=inputs, config=config, seeds=seeds, synthetic=model["synthetic"])


if __name__ == "__main__":
    write_report(**parameters_of(sys.argv[1]))
    write_figures_record(**parameters_of(sys.argv[1]))
