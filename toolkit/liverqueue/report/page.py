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
from ..results.details import SummaryDetails
from .answer import answer
from .paper_tables import published_tables
from .tables import tables


def render(template: Path, root: Path, **more: Any) -> str:
    """Fill a template from the results under `root`, and from any `more` variables.

    A template may call `findings`, `image` and `prose`, which are defined below.
    """
    markdown = mistune.create_markdown(escape=True, plugins=["table"])

    def prose(*paragraphs: str) -> Markup:
        return Markup(markdown("\n\n".join(paragraphs)))

    def findings(name: str, tag: str = "finding") -> list[Markup]:
        """What each cell with that tag said, in an executed notebook."""
        notebook = json.loads((root / f"notebooks/executed/{name}.ipynb").read_bytes())
        tagged = [cell for cell in notebook["cells"] if tag in cell["metadata"].get("tags", [])]
        return [prose(*_markdown_outputs(cell)) for cell in tagged]

    def image(name: str) -> str:
        """A figure as a data address, so that the page needs no other file."""
        data = base64.b64encode((root / f"figures/{name}.png").read_bytes())
        return f"data:image/png;base64,{data.decode()}"

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals.update(findings=findings, image=image, prose=prose, version=__version__)
    return environment.get_template(template.name).render(**more) + "\n"


def _markdown_outputs(cell: dict[str, Any]) -> list[str]:
    return ["".join(output.get("data", {}).get("text/markdown", "")) for output in cell["outputs"]]


def read_table(path: Path) -> pd.DataFrame:
    """A table of a comparison that a notebook saved. Names stay text, and a schedule does too."""
    names = dict.fromkeys(["policy", "reference", "shortage", "group"], str)
    table = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    return table.assign(shortage=[Shortage.of(text).value for text in table.shortage])


def study_page(root: Path) -> str:
    """The page that compares a study's policies. It counts people if the study's notebook did."""
    model = read_provenance(root / "results/model")
    warning = json.loads((root / "results/check.json").read_bytes())["warning"]
    first, *others = (root / f"figures/{name}.csv" for name in SummaryDetails._fields)
    summary = read_table(first)
    has_people = all(map(Path.exists, others))
    details = SummaryDetails(summary, *map(read_table, others)) if has_people else None
    with everyone.describing(model.get("has_indications", True)):
        return render(
            Path(__file__).with_name("study.html.j2"),
            root,
            model=model,
            warning=warning,
            has_stand_in=STAND_IN in model["notes"] and "SCORE" in set(summary.policy),
            has_course=details is not None and details.main_shortage != 0,
            answer=answer(details or summary, failed_check=warning != ""),
            by_shortage=tables(summary),
        )


def paper_page(root: Path) -> str:
    """The page that sets our results beside the paper's."""
    published = published_tables(root / "figures")
    return render(Path(__file__).with_name("paper.html.j2"), root, **published)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    page = paper_page if sys.argv[2:] == ["paper"] else study_page
    write_files({folder / "report.html": page(folder)})
