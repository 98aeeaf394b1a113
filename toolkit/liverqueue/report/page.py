"""Fill a page with a study's figures, its summary, and the sentences that its notebooks computed.

Usage: python -m liverqueue.report.page ROOT [paper]

With `paper`, the page sets the results beside the paper's. Without it, it compares the policies.
"""

import base64
import json
import sys
from pathlib import Path
from typing import Any

import jinja2
import mistune
import pandas as pd
from markupsafe import Markup

from .. import __version__
from ..files.output import write_files
from ..files.provenance import read_provenance
from ..model import everyone
from ..model.shortage import Shortage
from ..reading.models.points_table import STAND_IN
from . import details
from .answer import answer
from .caveats import about_esdf
from .chart import chart
from .paper_tables import published_tables


def render(template: Path, root: Path, **more: Any) -> str:
    """Fill a template from the results under `root`, and from any `more` variables.

    A template may call `findings`, `image` and `summary`, which are defined below.
    """
    markdown = mistune.create_markdown(escape=True)

    def prose(paragraphs: list[str]) -> Markup:
        return Markup(markdown("\n\n".join(paragraphs)))

    def findings(name: str, tag: str = "finding") -> list[Markup]:
        """What each cell with that tag said, in an executed notebook."""
        notebook = json.loads((root / f"notebooks/executed/{name}.ipynb").read_bytes())
        tagged = [cell for cell in notebook["cells"] if tag in cell["metadata"].get("tags", [])]
        return [prose(_markdown_outputs(cell)) for cell in tagged]

    def image(name: str) -> str:
        """A figure as a data address, so that the page needs no other file."""
        data = base64.b64encode((root / f"figures/{name}.png").read_bytes())
        return f"data:image/png;base64,{data.decode()}"

    def summary(name: str, failed_check: bool = False) -> dict[str, Any]:
        """The sentences, the chart and the tables of a summary that was saved as CSV."""
        table = pd.read_csv(root / f"figures/{name}.csv", dtype={"shortage": str})
        table["shortage"] = [Shortage.of(text).value for text in table.shortage]
        return {
            "answer": prose([*answer(table, failed_check), *about_esdf(table)]),
            "picture": chart(table, failed_check),
            "details": prose(details.paragraphs(table, failed_check)),
            "tables": details.tables(table),
            "has_score": "SCORE" in set(table.policy),
            "about_esdf": about_esdf(table),
        }

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals.update(findings=findings, image=image, summary=summary, version=__version__)
    return environment.get_template(template.name).render(**more) + "\n"


def _markdown_outputs(cell: dict[str, Any]) -> list[str]:
    return ["".join(output.get("data", {}).get("text/markdown", "")) for output in cell["outputs"]]


def study_page(root: Path) -> str:
    """The page that compares a study's policies."""
    model = read_provenance(root / "results/model")
    warning = json.loads((root / "results/check.json").read_bytes())["warning"]
    values = {"model": model, "warning": warning, "has_stand_in": STAND_IN in model["notes"]}
    with everyone.describing(model.get("has_indications", True)):
        return render(Path(__file__).with_name("study.html.j2"), root, **values)


def paper_page(root: Path) -> str:
    """The page that sets our results beside the paper's."""
    tables = published_tables(root / "figures")
    return render(Path(__file__).with_name("paper.html.j2"), root, **tables)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    page = paper_page if sys.argv[2:] == ["paper"] else study_page
    write_files({folder / "report.html": page(folder)})
