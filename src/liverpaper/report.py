"""Write report.html, a page for each executed notebook, and the record of the figures.

Usage: python -m liverpaper.report STAMP
"""

import json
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
from .results import read_record, write_folder
from .stamps import parameters_of
from .style import NAMES, percent

HTML = mistune.HTMLRenderer()
MARKDOWN = mistune.create_markdown(renderer=HTML, plugins=["table", "math"])
HTML.register("inline_math", lambda _, text: convert(text))  # MathML, which needs no network
HTML.register("block_math", lambda _, text: convert(text, display="block"))
LOADER = jinja2.FileSystemLoader(["templates", "docs"])
TEMPLATES = jinja2.Environment(loader=LOADER, autoescape=True, undefined=jinja2.StrictUndefined)
TEMPLATES.filters |= {
    "markdown": lambda text: Markup(MARKDOWN(str(text))),
    "python": lambda code: Markup(highlight(code, PythonLexer(), HtmlFormatter(noclasses=True))),
    "name": lambda code: NAMES.get(code, code),
    "percent": percent,
}


def write_page(path: Path, template: str, **values: Any) -> None:
    """Fill in a template."""
    path.parent.mkdir(parents=True, exist_ok=True)
    html = TEMPLATES.get_template(template).render(version=__version__, **values)
    path.write_text(html, encoding="utf-8")


def write_report(prefix: str, scenarios: list[str], config: dict[str, Any]) -> None:
    """Write every page of the run whose outputs start with `prefix`, and its figures' record."""
    root = Path(prefix)
    label = published.label(root / "results", scenarios)
    names = ["calibration", *(f"scenarios/{name}" for name in scenarios), *published.RESULTS]
    paths = {name: root / f"notebooks/executed/{name}.ipynb" for name in names}
    if not label.differences:
        paths |= {f"audit/{path.stem}": path for path in sorted(published.AUDIT.glob("*.ipynb"))}
    notebooks = {name: json.loads(path.read_bytes())["cells"] for name, path in paths.items()}
    for name, cells in notebooks.items():
        write_page(root / f"results/pages/{name}.html", "notebook.html.j2", name=name, cells=cells)

    figures = root / "figures"
    inputs = read_record(root / "results/model")["inputs"]
    write_page(
        root / "report.html",
        "report.html.j2",
        label=label,
        config=config,
        inputs=inputs,
        notebooks=notebooks,
        table=lambda name: pd.read_csv(figures / f"{name}.csv"),
        image=lambda name: b64encode((figures / f"{name}.png").read_bytes()).decode(),
    )

    seeds: dict[str, int] = {}
    for name in scenarios:
        record = read_record(root / "results/scenarios" / name)
        inputs[f"{name}/counts.csv"] = record["outputs"]["counts.csv"]
        seeds |= record["seeds"]
    write_folder(figures, {}, inputs=inputs, config=config, seeds=seeds, synthetic=label.synthetic)


if __name__ == "__main__":
    write_report(**parameters_of(sys.argv[1]))
