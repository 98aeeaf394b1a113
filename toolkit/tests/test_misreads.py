"""Nothing in a data folder is ignored or misread in silence. Each fault has a clean control."""

import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import liverqueue as lq

from . import registry
from .helpers import pasted, warnings_of

CLASS = "meld_class"


def life_table(cuts=(0, 30, 90, 180, 365, 730)):
    """The expected counts of 800 patients a class, who leave at three times their DDTS rate."""
    rows = []
    for name, per_year in {"6-14": 0.15, "15-19": 0.3, "26-30": 1.2}.items():
        hazard = per_year / 365
        days = -np.diff(800 * np.exp(-3 * hazard * np.array(cuts))) / (3 * hazard)
        counts = {"events": (days * hazard).round(), "person_days": days.round()}
        intervals = {CLASS: name, "from_days": cuts[:-1], "to_days": cuts[1:]}
        rows.append(pd.DataFrame(intervals | counts))
    return pd.concat(rows, ignore_index=True)


LIFE = life_table()
DATED = registry.export(200, 1).drop_duplicates("id").drop(columns="meld_date")
PATIENTS = DATED[["meld", "outcome"]].assign(days=(DATED.exit_date - DATED.listing_date).dt.days)
CLEAN = {
    "follow_up": PATIENTS,
    "listings": pd.DataFrame({CLASS: ["6-14", "20-25"], "patients": [70, 30], "years": 2}),
    "donors": pd.DataFrame({"donors": [30, 36, 33, 41], "period": np.arange(2015.0, 2019)}),
    "after_transplant": pd.DataFrame({"years": [1, 3, 10], "survival": [91, 84, 65]}),
}


@pytest.fixture
def read(tmp_path):
    def read(follow_up=PATIENTS, options=None, **others):
        for name, table in (CLEAN | others | {"follow_up": follow_up}).items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        return lq.read_tables(tmp_path, **options or {})

    return read


def running(column):
    return LIFE.assign(**{column: LIFE.groupby(CLASS)[column].cumsum()})


def in_unit(days):
    return LIFE.assign(from_days=LIFE.from_days / days, to_days=LIFE.to_days / days)


@pytest.mark.parametrize(
    "table",
    [
        LIFE,
        LIFE[::-1],
        LIFE.drop(index=14),  # a class ends early
        LIFE.assign(from_days=LIFE.from_days + (LIFE.from_days > 0)),  # 0-30, 31-90
        LIFE.assign(to_days=LIFE.to_days.mask(LIFE.to_days == 730)),
        pd.concat([LIFE.assign(centre="north"), LIFE.assign(centre="south")]),
        LIFE.assign(events=LIFE.events // 20, person_days=LIFE.person_days / 20),
        life_table((0, 7, 30, 90)),  # whose events never fall
    ],
)
def test_a_clean_life_table_is_added_up_without_a_warning(read, table):
    tables = read(table)
    assert not warnings_of(tables.notes)
    assert tables.life_table.events.sum() == table.events.sum()
    assert tables.life_table.person_days.sum() == pytest.approx(table.person_days.sum())


NO_ONE_EARLY = LIFE.assign(**LIFE[["events", "person_days"]].mul(LIFE.from_days > 0, axis=0))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LIFE.assign(from_days=0), "rows 3, 4, 5 .* overlaps a shorter one"),
        (LIFE[LIFE.from_days >= 90], "rows 2, 5, 8, column from_days: .* from day 0"),
        (LIFE.drop(index=2), "row 4, column from_days: no interval of this class ends"),
        (NO_ONE_EARLY, "no class has any time at risk"),
        (running("events"), "running totals"),
        (LIFE.assign(person_days=LIFE.person_days / 365), "person_days in days"),
        (LIFE.assign(person_days=LIFE.person_days / 30), "person_days in days"),
        (LIFE.assign(events=LIFE.events // 60, person_days=LIFE.person_days / 2e4), "patients at"),
        (in_unit(30), "from_days and to_days are in months or years"),
        (in_unit(365), "from_days and to_days are in months or years"),
        (pd.concat([LIFE.assign(x="death"), LIFE.assign(x="transplant")]), "x .* which event"),
        (PATIENTS.assign(days=PATIENTS.days / 30), "another unit"),
        (PATIENTS.assign(days=PATIENTS.days // 365), "another unit"),
        (PATIENTS.query("days < 1150").rename(columns={"days": "months"}), "over 20 years"),
        (PATIENTS.assign(unit="months"), "column unit .* another unit"),
    ],
)
def test_an_impossible_follow_up_is_refused(read, table, message):
    with pytest.raises(lq.InputError, match=message):
        read(table)


def test_an_unusual_table_is_read_with_a_warning(read):
    assert "running totals" in warnings_of(read(running("person_days")).notes)
    sick = LIFE.assign(events=LIFE.events * 7)
    assert "DDTS at MELD under 20" in warnings_of(read(sick).notes)
    donors = CLEAN["donors"].assign(donors=CLEAN["donors"].donors.cumsum())
    assert "donors.csv, the counts never fall" in warnings_of(read(donors=donors).notes)


def test_updates_in_another_unit_than_the_exits_get_a_warning(read):
    rows = registry.export(300, 1)
    history = rows[["id", "meld", "outcome"]].assign(
        from_days=(rows.meld_date - rows.listing_date).dt.days,
        days=(rows.exit_date - rows.listing_date).dt.days,
    )
    assert not warnings_of(read(history).notes)
    in_months = history.assign(from_days=history.from_days / 30)
    assert "from_months" in warnings_of(read(in_months).notes)


@pytest.mark.parametrize(("unit", "days"), [("days", 1), ("months", 30.4375), ("years", 365.25)])
def test_times_in_their_own_unit_are_read(read, unit, days):
    tables = read(PATIENTS.drop(columns="days").assign(**{unit: PATIENTS.days / days}))
    assert not warnings_of(tables.notes)
    assert tables.exits.days.max() == pytest.approx(PATIENTS.days.max())


@pytest.mark.parametrize("times", [[12, 36, 120], [3, 6, 12], [30, 90, 365]])
def test_survival_in_months_or_days_is_refused(read, times):
    with pytest.raises(lq.InputError, match="holds months or days"):
        read(after_transplant=pd.DataFrame({"years": times, "survival": [96, 93, 90]}))


@pytest.mark.parametrize("table", CLEAN)
def test_a_weight_is_refused_in_any_table_until_it_is_ignored(read, table):
    weighted = {table: CLEAN[table].assign(sampling_weight=50)}
    with pytest.raises(lq.InputError, match=f"{table}.csv: the column sampling_weight") as error:
        read(**weighted)
    assert not warnings_of(read(**weighted, options=pasted(str(error.value), "labels")).notes)


@pytest.mark.parametrize("name", ["pweight", "IPTW", "Pondération", "svy_wgt", "w", "poids"])
def test_a_weight_is_known_by_any_name(read, name):
    with pytest.raises(lq.InputError, match=f"{name} .* weight the rows"):
        read(PATIENTS.assign(**{name: 2.5}))


def test_a_body_weight_and_a_weight_of_1_change_nothing(read):
    tables = read(PATIENTS.assign(poids=71, weight_loss=3, donor_wt=80, pweight=1, unit="days"))
    assert not warnings_of(tables.notes)
    assert tables.exits.patients.sum() == len(PATIENTS)


def test_a_column_is_mapped_only_to_a_name_that_is_read(read):
    rows = PATIENTS.assign(dx="HCC")
    with pytest.raises(lq.InputError, match=r"'indicaton', which .* nearest is indication"):
        read(rows, {"labels": {"columns": {"dx": "indicaton"}}})
    tables = read(rows, {"labels": {"columns": {"dx": "indication"}}})
    assert set(tables.exits.indication) == {"HCC"}
    options = {"labels": {"columns": {"dx": "cause"}}, "exclude": {"x": {"dx": 1}}}
    assert read(rows, options).exits.patients.sum() == len(rows)


def test_a_column_is_not_mapped_to_another_unit(read):
    rows = LIFE.rename(columns={"person_days": "person_years"})
    with pytest.raises(lq.InputError, match="'person_years' is in years"):
        read(rows, {"labels": {"columns": {"person_years": "person_days"}}})


@pytest.mark.parametrize("labels", [{"active": {"7": "no"}}, {"update_columns": {"x": "meld"}}])
def test_labels_without_effect_are_named(read, labels):
    assert f"labels: {next(iter(labels))}" in warnings_of(read(options={"labels": labels}).notes)


def workbook(path, column, stored=b"<v />", kind=b""):
    """The export with a formula in cell F2, and what a program stored as its value."""
    DATED.assign(**{column: ["=1+1"] + [None] * (len(DATED) - 1)}).to_excel(path, index=False)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    before, _, rest = parts[sheet].partition(b'<c r="F2"')
    cell = b'<c r="F2"%s><f>1+1</f>%s</c>' % (kind, stored)
    parts[sheet] = before + cell + rest.partition(b"</c>")[2]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("stored", [b"<v />", b"<v></v>", b"", b"<v>0</v>"])
def test_a_formula_without_a_value_is_refused(tmp_path, stored):
    with pytest.raises(
        lq.InputError, match="row 2, column active: a formula without a stored value"
    ):
        lq.read_tables(workbook(tmp_path / "export.xlsx", "active", stored))


@pytest.mark.parametrize(
    "cell", [("remark",), ("active", b"<v>1</v>"), ("active", b"<v></v>", b' t="str"')]
)
def test_a_formula_that_was_calculated_or_is_not_read_is_no_fault(tmp_path, cell):
    tables = lq.read_tables(workbook(tmp_path / "export.xlsx", *cell))
    assert tables.exits.patients.sum() == len(DATED)


def test_an_error_of_a_formula_is_no_empty_cell(tmp_path):
    path = workbook(tmp_path / "export.xlsx", "entry_date", b"<v>#REF!</v>", b' t="e"')
    with pytest.raises(lq.InputError, match="row 2, column entry_date: '#REF!' is not a date"):
        lq.read_tables(path)


@pytest.mark.parametrize("last_row", [b"0,2015-06-01,22,5,x", b"0,2015-06-01,22,d\x8ec\x8ed\x8e"])
def test_a_table_of_updates_that_cannot_be_read_is_not_passed_over(tmp_path, last_row):
    DATED.to_csv(tmp_path / "list.csv", index=False)
    (tmp_path / "melds.csv").write_bytes(b"id,meld_date,meld,remark\n" + last_row)
    with pytest.raises(lq.InputError, match=r"^melds\.csv"):
        lq.read_tables(tmp_path)


def test_a_decimal_code_is_found_in_a_workbook(tmp_path):
    DATED.assign(indication=571.2).to_excel(tmp_path / "export.xlsx", index=False)
    tables = lq.read_tables(tmp_path, labels={"indication": {"571.2": "CIRRH", "*": "OTHER"}})
    assert set(tables.exits.indication) == {"CIRRH"}


@pytest.mark.parametrize(
    ("suffix", "declared", "unit"),
    [
        ("dta", "%td", "1D"),
        ("dta", "%tdDD/NN/CCYY", "1D"),
        ("dta", "%tCDDmonCCYY_HH:MM", "1ms"),
        ("xpt", "DDMMYY10.", "1D"),
        ("xpt", "WORDDATE18.", "1D"),
        ("xpt", "DATETIME22.3", "1s"),
        ("xpt", "DTDATE9.", "1s"),
    ],
)
def test_a_declared_date_format_is_honoured(tmp_path, suffix, declared, unit):
    columns = ["listing_date", "exit_date"]
    counts = (DATED[columns] - pd.Timestamp("1960-01-01")) / pd.Timedelta(unit)
    path = tmp_path / f"export.{suffix}"
    write = pyreadstat.write_dta if suffix == "dta" else pyreadstat.write_xport
    write(DATED.assign(**counts), path, variable_format=dict.fromkeys(columns, declared))
    tables = lq.read_tables(path, serial_dates="excel")
    assert tables.period.end == DATED.exit_date.max().date()
    assert tables.exits.days.max() == PATIENTS.days.max()


TRANSFER = pd.DataFrame(  # the first person moves on day 100, and dies on day 300
    [
        [1, "2020-01-01", "2020-10-27", 8, 6222],
        [1, "2020-01-01", "2020-04-10", 7, 6210],
        [2, "2020-02-01", "2020-10-27", None, 6210],
    ],
    columns=["PERS_ID", "CAN_LISTING_DT", "CAN_REM_DT", "CAN_REM_CD", "CAN_INIT_SRTR_LAB_MELD"],
).assign(PX_ID=[11, 12, 13])


def test_a_transfer_counts_once_from_its_first_centre():
    tables = lq.read_tables(TRANSFER, layout="srtr")
    exits = tables.exits[[CLASS, "days", "outcome", "patients"]].to_numpy().tolist()
    assert exits == [["6-14", 269, "waiting", 1], ["6-14", 300, "ddts", 1]]
    assert "transfer" not in warnings_of(tables.notes)


def test_a_transfer_without_the_person_is_named_with_a_fix():
    rows = TRANSFER.drop(columns="PERS_ID")
    notes = lq.read_tables(rows, layout="srtr").notes
    (warning,) = [note for note in notes if "end in a transfer" in note]
    assert "row 3" in warning and "PERS_ID" in warning
    fixed = lq.read_tables(rows, layout="srtr", **pasted(warning, "exclude"))
    assert sorted(fixed.exits.days) == [269, 300]
