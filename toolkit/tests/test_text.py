"""A user's text stays text: in prose, in figures and in tables."""

import html
import io

import mistune
import pandas as pd
import pytest
from hypothesis import example, given, settings, strategies as st
from matplotlib.figure import Figure

from liverqueue import notebook, plots
from liverqueue.files.output import as_csv

MARKDOWN = mistune.create_markdown(escape=False, plugins=["strikethrough", "url"])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("a1 _*[]()<>!`#|~&;$\\/:.-+=\n", min_size=1).filter(str.strip))
@example("![x](https://example.org/a.png) <script>alert(1)</script> __init__ &amp;")
def test_markdown_shows_it_as_it_is(text):
    shown = MARKDOWN(f"See {notebook.literal(text)} here").strip()
    inside = shown.removeprefix("<p>See ").removesuffix(" here</p>")
    assert "<" not in inside and html.unescape(inside) == " ".join(text.split())


def test_an_ordinary_name_is_left_readable():
    assert notebook.literal("follow_up.csv, row 3") == "follow_up.csv, row 3"
    assert notebook.in_prose("a*b*") == r"a\*b\*"


def test_a_figure_takes_no_name_for_a_formula():
    def draw(text):
        figure = Figure()
        figure.suptitle(text)
        figure.savefig(io.BytesIO())

    name = r"Cost $\nothing$"
    draw(plots.plain(name))
    with pytest.raises(ValueError, match="nothing"):
        draw(name)


@pytest.mark.parametrize("dtype", ["object", "category", "string"])
def test_a_spreadsheet_takes_no_cell_for_a_formula(dtype):
    table = pd.DataFrame({"=name": pd.Series(["=1+1", "HCC", None], dtype=dtype), "gap": -1})
    assert as_csv(table) == "'=name,gap\n'=1+1,-1\nHCC,-1\n,-1\n"
    assert table["=name"][0] == "=1+1"
