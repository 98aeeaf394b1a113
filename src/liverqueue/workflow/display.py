"""How a notebook shows prose and tables: in words, and not in the names of variables."""

from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display

from ..plots.style import plain

WORDS = {
    "ddts": "DDTS",
    "low": "95% low",
    "high": "95% high",
    "coef": "Coefficient",
    "se": "Standard error",
    "per_year": "Hazard a year",
    "paper": "The paper's",
    "z": "z",
}


def say(*sentences: str) -> None:
    """Prose computed from results."""
    display(Markdown(" ".join(sentences)))


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    def word(name: Any) -> Any:
        return WORDS.get(name) or plain(name) if isinstance(name, str) else name

    names = {
        "index": list(map(word, table.index.names)),
        "columns": list(map(word, table.columns.names)),
    }
    return table.rename(index=word, columns=word).rename_axis(**names)


def show_tables_in_words() -> None:
    pd.set_option("display.max_rows", 100, "display.max_colwidth", None)
    if shell := get_ipython():
        html = shell.display_formatter.formatters["text/html"]
        html.for_type(pd.DataFrame, lambda table: in_words(table)._repr_html_())
