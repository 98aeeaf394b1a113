"""Dates with two-digit years, and tabs inside the cells of a .DAT file."""

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.reading.formats.spelling import fold
from liverqueue.reading.tables import dates
from liverqueue.reading.tables.cells import BadCellError
from liverqueue.reading.tables.reader import Reader

from . import registry
from .helpers import ROOT, totals

CASES = ROOT / "tests/cases"


@pytest.fixture(scope="module")
def export():
    return registry.export(150, 5)


def read(export, folder, date_format, **options):
    export.to_csv(folder / "export.csv", index=False, date_format=date_format)
    return lq.read_tables(folder, **options)


def days_of(*texts):
    """The dates in ISO form, in the order that they prove themselves."""
    day_number = dates.parser(texts)
    return [str(pd.Timestamp.fromordinal(day_number(text)).date()) for text in texts]


@pytest.mark.parametrize(("case", "layout"), [("srtr_2digit", "srtr"), ("star_tab", "star")])
def test_the_us_layouts_with_two_digit_years_or_a_quoted_tab(case, layout):
    summary = lq.read_tables(CASES / case, layout=layout).summary()
    counts = summary[["patients", "transplanted", "ddts", "removed"]].sum().to_dict()
    assert counts == {"patients": 1200, "transplanted": 630, "ddts": 165, "removed": 116}


@pytest.mark.parametrize(
    "date_format",
    ["%m/%d/%y", "%d/%m/%y", "%d.%m.%y", "%d-%m-%y %H:%M", "%d%b%y:%H:%M:%S", "%d-%b-%y"],
)
def test_an_export_with_two_digit_years_is_read_as_with_four(export, tmp_path, date_format):
    tables = read(export, tmp_path, date_format)
    expected = lq.read_tables(export)
    assert tables.period == expected.period
    assert totals(tables.summary()) == totals(expected.summary())


@pytest.mark.parametrize("date_format", ["%y-%m-%d", "%y/%m/%d", "%y-%b-%d"])
def test_an_export_with_the_year_first_is_refused(export, tmp_path, date_format):
    with pytest.raises(lq.InputError, match=r"row.* start with a two-digit year.*YYYY-MM-DD"):
        read(export, tmp_path, date_format)


def test_a_few_dates_leave_the_order_in_doubt_until_the_config_gives_it(tmp_path):
    rows = pd.DataFrame({"listing_date": ["18-03-19", "18-06-19"], "exit_date": "20-06-19"})
    rows = rows.assign(meld=9, outcome=["ddts", "waiting"])
    with pytest.raises(lq.InputError, match=r"rows 2.*or the year first.*date_order: day-first"):
        read(rows, tmp_path, None)
    with pytest.raises(lq.InputError, match=r"not a day \(month-first\). Write it as YYYY-MM-DD"):
        read(rows, tmp_path, None, date_order="month-first")
    assert set(read(rows, tmp_path, None, date_order="day-first").exits.days) == {94, 2}


@pytest.mark.parametrize(
    "text", ["14MAR19", "14-Mar-19", "14 mars 19 08:30", "Mar 14, 19", "3/14/19 8:30 AM"]
)
def test_one_date_that_leaves_no_doubt(text):
    assert days_of(fold(text)) == ["2019-03-14"]


def test_a_last_field_that_cannot_be_a_day_is_the_year():
    assert days_of("14/03/98", "02/01/03") == ["1998-03-14", "2003-01-02"]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["03/03/19"], "or the year first"),
        (["14/03/2019", "18-03-19"], "or the year first"),
        (["03/14/2019", "10-03-19"], "or the year first"),
        (["98-03-14", "03-01-02"], "start with a two-digit year"),
        (["03/14/19", "14/03/19"], "mix two orders"),
        (["14mar55"], "century is in doubt"),
        (["01jan60"], "century is in doubt"),
        (["12/31/99"], "placeholder"),
        (["01jan00"], "placeholder"),
        (["14 mar 08:15:00"], "is not a date"),
        (["190314"], "is not a date"),
    ],
)
def test_a_date_in_doubt_is_refused(texts, cause):
    with pytest.raises(BadCellError, match=cause):
        days_of(*texts)


def test_a_two_digit_year_does_not_change_the_order_of_the_other_dates():
    assert days_of("02/01/2019", "14/03/2019", "03/14/19")[0] == "2019-01-02"


@pytest.mark.parametrize("text", ["08.30.00", "14MAR19:08:30:00", "14.03.19 08:30", "3/14/19 8:30"])
def test_the_time_of_day_is_told_from_a_two_digit_year(text):
    assert dates.seconds(fold(text)) == 8.5 * 3600


def test_a_date_with_dots_and_a_two_digit_year_has_no_time_of_day():
    assert dates.seconds("14.03.19", is_dated=True) == 0


def cells_of(line, folder):
    (folder / "a.htm").write_text(pd.DataFrame({"LABEL": ["a", "b", "c"]}).to_html())
    (folder / "a.DAT").write_text(f"{line}\n")
    return Reader().open(folder / "a.DAT").checked().cells.loc[1].tolist()


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('1\t"NASH\tAND HCC"\t2', ["1", "NASH AND HCC", "2"]),
        ('"a\t\tb"\t\t"c\td"', ["a  b", "", "c d"]),
        ('\t"a ""b""\tc"\t', ["", 'a ""b"" c', ""]),
        ('"open\t5" tall\t"a\tb"', ["open", '5" tall', "a b"]),
        ('"open\t2\tclosed"', ["open", "2", "closed"]),
        ('1\t"\t2', ["1", "", "2"]),
    ],
)
def test_a_quoted_tab_is_a_space_and_a_lone_quote_joins_no_cells(tmp_path, line, expected):
    assert cells_of(line, tmp_path) == expected


@pytest.mark.parametrize("line", ["1\tNASH\tAND HCC\t2", '1\t"NASH\tAND HCC\t2'])
def test_a_tab_outside_quotes_is_refused(tmp_path, line):
    with pytest.raises(lq.InputError, match=r"a.DAT, row 1: it has 4 cells.*in double quotes"):
        cells_of(line, tmp_path)
