"""The user's own step: its recipes, files as people save them, its errors and its record."""

import re

import pandas as pd
import pyreadstat
import pytest

import liverqueue as lq
from liverqueue.files.errors import with_detail
from liverqueue.files.provenance import read_provenance
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.inputs import Inputs

from . import registry
from .helpers import CASES, ROOT, flow_of, outcomes_of, read_with, warnings_of

RECIPES = ROOT / "examples/prepare"


@pytest.fixture(scope="module")
def rows():
    export = registry.export(150, 4).reset_index(drop=True)
    return export.assign(meld=export.meld + 0.25, age=export.id % 50 + 10.5, centre="Besançon")


@pytest.fixture
def script(tmp_path):
    def write(*lines):
        path = tmp_path / "mine.py"
        body = "".join(f"    {line}\n" for line in lines)
        path.write_text(f"import pandas as pd\ndef prepare(tables):\n{body}")
        return path

    return write


@pytest.mark.parametrize(
    ("name", "recipe", "expected"),
    [
        ("living_donor_column", "living_donors", {"transplanted": 320, "removed": 114}),
        ("no_transplants", "event_dates", {"transplanted": 367, "ddts": 153, "waiting": 160}),
        ("redcap_repeats", "redcap", {"transplanted": 389, "ddts": 107, "waiting": 122}),
    ],
)
def test_a_recipe_gives_the_right_counts(name, recipe, expected):
    tables = read_with(name, prepare=RECIPES / f"{recipe}.py")
    assert outcomes_of(tables).items() >= expected.items()
    assert not warnings_of(tables.notes) and flow_of(tables)


def test_only_a_transplant_is_recoded_as_a_living_donor_s(rows):
    """A patient may die while a living donor is in view."""
    has_donor = rows.id % 4 == 0
    donor_type = rows.id.mod(8).map({0: "living", 4: "Living"})
    recipe = RECIPES / "living_donors.py"
    tables = lq.read_tables(rows.assign(donor_type=donor_type), prepare=recipe)
    recoded = rows.outcome.mask(has_donor & (rows.outcome == "transplanted"), "removed")
    assert (rows.outcome[has_donor] == "ddts").any()
    assert outcomes_of(tables) == outcomes_of(lq.read_tables(rows.assign(outcome=recoded)))


def test_a_recipe_that_finds_none_of_its_columns_says_what_to_edit(rows):
    with pytest.raises(lq.InputError, match="Write your own names in MELD and DATE"):
        lq.read_tables(rows, prepare=RECIPES / "wide.py")


def test_the_wide_form_gives_what_the_long_one_gives():
    tables = read_with("wide_melds", prepare=RECIPES / "wide.py")
    pd.testing.assert_frame_equal(tables.history, read_with("long_melds").history)
    assert tables.flow().head(3).to_numpy().tolist() == [
        ["before prepare", "Rows of export.csv.gz", 636],
        ["read", "Rows of export.csv.gz after wide.py", 636],
        ["read", "Rows of updates.csv after wide.py", 1549],
    ]


def test_a_date_for_each_event_needs_no_outcome(rows, tmp_path):
    patients = rows.drop_duplicates("id").drop(columns="meld_date")
    events = {"transplant_date": "transplanted", "death_date": "ddts", "removal_date": "removed"}
    dates = {name: patients.exit_date[patients.outcome == event] for name, event in events.items()}
    wide = patients.drop(columns=["outcome", "exit_date"]).assign(**dates)
    wide["death_date"] = wide.death_date.fillna(wide.transplant_date)  # during the operation
    wide.to_csv(tmp_path / "list.csv", index=False, date_format="%d/%m/%Y")
    with pytest.raises(lq.InputError, match=r"recipe examples/prepare/event_dates\.py"):
        lq.read_tables(tmp_path)
    end = patients.exit_date.max().date()
    tables = lq.read_tables(tmp_path, prepare=RECIPES / "event_dates.py", follow_up_end=end)
    pd.testing.assert_frame_equal(tables.exits, lq.read_tables(patients).exits)


def test_a_refused_redcap_export_is_pointed_to_its_recipe():
    for options in {}, {"labels": {}}:
        with pytest.raises(lq.InputError, match=r"recipe examples/prepare/redcap\.py"):
            read_with("redcap_repeats", **options)


def with_title(rows, path):
    path.write_text("Liste d'attente, export du mois\n\n" + rows.to_csv(index=False, sep="|"))


FRENCH = {"sep": ";", "decimal": ",", "encoding": "cp1252", "date_format": "%d/%m/%Y"}
SAVED = {
    "french.csv": lambda rows, path: rows.to_csv(path, index=False, **FRENCH),
    "us.txt": lambda rows, path: rows.to_csv(
        path, sep="\t", encoding="utf-16", date_format="%m/%d/%Y", na_rep="NA"
    ),
    "sas.csv.gz": lambda rows, path: rows.to_csv(path, index=False, date_format="%d%b%Y"),
    "digits.csv": lambda rows, path: rows.to_csv(path, index=False, date_format="%Y%m%d"),
    "short.csv": lambda rows, path: rows.to_csv(path, index=False, date_format="%d.%m.%y"),
    "title.csv": with_title,
    "book.xlsx": lambda rows, path: rows.to_excel(path, index=False),
    "stata.dta": pyreadstat.write_dta,
}


@pytest.mark.parametrize("name", SAVED)
def test_prepare_gets_numbers_dates_and_text_from_any_file(rows, name, script, tmp_path):
    """No column has a name that the reader knows."""
    data = tmp_path / "data"
    data.mkdir()
    SAVED[name](rows.add_prefix("v_"), data / name)
    (data / "README.txt").write_text("Extracted in May, by the registry, for the study.\n")
    path = script(
        f"t = tables.pop({name!r}).rename(columns=lambda name: name.removeprefix('v_'))",
        "assert not tables and (t.exit_date - t.listing_date).dt.days.min() >= 0",
        "return t[(t.age >= 18) & (t.centre == 'Besançon') & (t.listing_date >= '2015-02-03')]",
    )
    expected = lq.read_tables(rows.query("age >= 18 and listing_date >= '2015-02-03'"))
    pd.testing.assert_frame_equal(lq.read_tables(data, prepare=path).history, expected.history)


UNCHANGED = ["id_spelling", "same_day_update", "stata_labels", "two_tables", "srtr_death_date"]


@pytest.mark.parametrize("name", UNCHANGED)
def test_a_step_that_does_nothing_changes_nothing(name, script):
    tables = read_with(name, prepare=script("return tables"))
    expected = read_with(name)
    pd.testing.assert_frame_equal(tables.summary(), expected.summary())
    assert tables.flow().query("kind != 'before prepare'").number.tolist() == list(
        expected.flow().number
    )


def test_a_folder_of_several_tables_keeps_them_all_and_its_label(script):
    path = script("return {name: t.drop(columns='source') for name, t in tables.items()}")
    model = lq.calibrate(ROOT / "data", prepare=path)
    pd.testing.assert_frame_equal(model.hazards, lq.calibrate(ROOT / "data").hazards)
    assert model.synthetic
    path = script("del tables['score.csv']", "return tables")
    notes = lq.read_tables(ROOT / "data", prepare=path).notes
    assert "does not return score.csv" in warnings_of(notes)


def test_serial_dates_are_dates_too(rows, script):
    columns = ["listing_date", "meld_date", "exit_date"]
    export = rows.assign(**{name: (rows[name] - pd.Timestamp("1960")).dt.days for name in columns})
    path = script("return tables['follow_up.csv'].query('listing_date >= \"2016-01-01\"')")
    tables = lq.read_tables(export, prepare=path, serial_dates="sas")
    expected = lq.read_tables(rows[rows.listing_date >= "2016"])
    pd.testing.assert_frame_equal(tables.history, expected.history)


@pytest.mark.parametrize("column", ["age", "seen"])
def test_the_cell_that_keeps_a_column_as_text_is_named(rows, script, column):
    export = rows.assign(seen=rows.listing_date.dt.strftime("%d/%m/%Y"))
    export["file"] = export.id.astype(str).str.zfill(2)
    export[column] = export[column].astype(str).mask(export.index == 40, "see notes")
    words = f"row 42: prepare gets the column {column} as text.*It is 'see notes'"
    notes = lq.read_tables(export, prepare=script("return tables")).notes
    (note,) = [note for note in notes if "as text" in note]
    assert re.search(words, with_detail(note)) and "see notes" not in note
    with pytest.raises(lq.InputError, match=rf"(?s)line 3.*TypeError.*{words}"):
        lq.read_tables(export, prepare=script(f"tables['follow_up.csv'].{column}.diff()"))


def test_dates_of_doubtful_order_are_not_guessed(script):
    rows = pd.DataFrame({"listing_date": ["01/02/2020"], "exit_date": "03/04/2020", "meld": 9})
    with pytest.raises(lq.InputError, match="Set date_order"):
        lq.read_tables(rows.assign(outcome="ddts"), prepare=script("return tables"))


@pytest.mark.parametrize(
    ("step", "where"),
    [("t[t.id > 20]", "row {row}, column"), ("t.sample(frac=1, random_state=1)", r"\(id 99\)")],
)
def test_a_bad_cell_is_found_by_its_row_in_the_file_or_else_by_its_id(rows, script, step, where):
    first = rows.id.eq(99).idxmax()
    export = rows.assign(outcome=rows.outcome.mask(rows.index == first, "gone"))
    path = script("t = tables['follow_up.csv']", f"return {step}")
    with pytest.raises(lq.InputError, match=where.format(row=first + 2)):
        lq.read_tables(export, prepare=path)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["x = 1", "tables['a.csv']"], r"mine\.py, line 4 .*KeyError.*export\.csv\.gz \(id, ind"),
        (["x = 1", "pd.to_datetime('soon')"], r"mine\.py, line 4 \(`pd\.to_datetime"),
        (["x = (", "y = 2"], r"mine\.py, line \d: SyntaxError"),
        (["raise SystemExit"], r"mine\.py, line 3"),
        (["pass"], "returns NoneType in place of the tables"),
        (["return {'a.csv': [1]}"], "returns list in place of the tables"),
        (["return {'a.csv': pd.DataFrame({'x': [1]})}"], r"a\.csv after mine\.py has no header"),
    ],
)
def test_an_error_names_its_line(script, lines, words):
    with pytest.raises(lq.InputError, match=words):
        lq.read_tables(CASES / "no_transplants", prepare=script(*lines))


def test_a_file_that_is_missing_or_has_no_function_is_refused(tmp_path):
    path = tmp_path / "mine.py"
    with pytest.raises(lq.InputError, match=r"Give the path of a \.py file"):
        lq.read_tables(CASES / "no_transplants", prepare=path)
    path.write_text("x = 1\n")
    with pytest.raises(lq.InputError, match="defines no prepare"):
        lq.read_tables(CASES / "no_transplants", prepare=path)


def test_the_step_and_what_it_imports_are_recorded_and_tracked(rows, script, tmp_path):
    (tmp_path / "limits.py").write_text("ADULT = 18\n")
    path = script("import limits", "return tables['export.csv'].query('age >= @limits.ADULT')")
    data = registry.saved(rows, tmp_path / "data")
    lq.calibrate(data, tmp_path / "model", prepare=path)
    record = read_provenance(tmp_path / "model")
    assert str(tmp_path) not in str(record) and record["config"]["prepare"] == "mine.py"
    tracked = {
        file.name for file in Inputs(Config.of({"data": str(data), "prepare": path})).data_files
    }
    assert tracked == set(record["inputs"]) > {"mine.py", "limits.py", "export.csv"}
