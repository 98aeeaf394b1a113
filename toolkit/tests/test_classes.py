"""A model's classes are data: a registry's own indications, and MELD by score."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR, MELD_CLASSES, Classes, PatientClass
from liverqueue.results.outcomes import percents

from .helpers import OWN, POLICIES, ROOT, SHORT, Z, assert_mean, own_groups, write_data
from .test_calibration import cumulative

EXAMPLES = sorted(ROOT.glob("examples/policies/*.*"))


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return own_groups(tmp_path_factory.mktemp("own"))


@pytest.fixture(scope="module")
def model(data):
    return lq.calibrate(data, indications=list(OWN))


@pytest.mark.parametrize("indication", OWN)
def test_each_group_gets_its_own_law_at_any_meld(data, model, indication):
    rows = pd.read_csv(data / "follow_up.csv").query("indication == @indication")
    events = ((rows.outcome == "ddts") & (rows.meld == 33) & (rows.days < 365)).sum()
    found = cumulative(model, "ddts", indication, DAYS_PER_YEAR, "31-35")
    assert abs(np.log(found / (4 * OWN[indication]))) < Z / np.sqrt(events)


@pytest.mark.parametrize("engine", ["events", "steps"])
@pytest.mark.parametrize(
    "policy", [*POLICIES, "PRACTICE", *EXAMPLES], ids=lambda p: str(p).rpartition("/")[2]
)
@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_every_policy_serves_every_group(model, policy, engine):
    counts = lq.simulate(model, policy, 0.3, engine=engine, **SHORT)
    transplanted = counts.groupby("indication", sort=False).transplanted.sum()
    assert list(transplanted.index) == list(OWN) and transplanted.all()
    assert counts.query("indication == 'MXP' and meld_class == '31-35'").listed.any()


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_equity_is_between_the_groups_other_than_exceptions(model):
    counts = lq.compare(model, "FCFS", 0.3, **SHORT)
    rates = lq.rates(counts, "indication").query("outcome == 'ddts'").set_index("indication")
    gap = rates.percent["alcohol"] - rates.percent["PSC"]
    assert gap > 5 and lq.equity(counts).variance.item() == pytest.approx(gap**2 / 2)

    runs = {"warmup_years": 2, "study_years": 12}
    table = lq.summary(model, "FCFS", 0.3, **runs).set_index("measure").value
    assert {"ddts_alcohol", "ddts_PSC", "ddts_MXP", "mxp_access"} <= set(table.index)
    gap = table["ddts_alcohol"] - table["ddts_PSC"]
    assert table["inequity_10"] == pytest.approx(gap / np.sqrt(2))


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_a_stored_model_carries_its_classes(model, tmp_path):
    lq.write_model(model, tmp_path)
    assert lq.read_model(tmp_path).classes == model.classes == Classes.of(list(OWN))
    pd.testing.assert_frame_equal(*(lq.simulate(m, "SCORE", **SHORT) for m in (tmp_path, model)))


def test_the_stand_in_score_says_what_it_guessed(model):
    assert any("no rule for alcohol or PSC" in note for note in model.notes)


def test_any_group_may_await_an_exception_at_any_meld_if_mxp_is_a_group():
    awaiting = {c[:2] for c in Classes.of(list(OWN)) if c.awaits_exception}
    assert awaiting == {(name, meld) for name in ("alcohol", "PSC") for meld in MELD_CLASSES}
    assert not any(c.awaits_exception for c in Classes.of(["alcohol", "PSC"]))


@pytest.mark.parametrize("years", [0, 0.2, 1, 8])
def test_the_stand_in_score_does_as_its_notes_say(model, years):
    def points(table, indication, meld_class):
        rows = table[(table.indication == indication) & (table.meld_class == meld_class)]
        return np.interp(years, rows.waited_years, rows.points)

    shipped = pd.read_csv(ROOT / "data/score.csv")
    for meld in MELD_CLASSES:
        assert points(model.score, "PSC", meld) == pytest.approx(points(shipped, "CIRRH", meld))
    for meld in MELD_CLASSES[3:]:
        better = max(points(shipped, "CIRRH", meld), points(shipped, "MXP", "20-25"))
        assert points(model.score, "MXP", meld) == pytest.approx(better)


def test_a_label_outside_the_groups_is_refused_with_the_groups(data):
    with pytest.raises(lq.InputError, match=r"(?s)follow_up.csv, row.*'PSC'.*alcohol"):
        lq.calibrate(data, indications=["alcohol", "MXP"])


@pytest.mark.parametrize(
    ("names", "message"),
    [(["PSC", "psc"], "stands twice"), (["MXP"], "other than MXP"), (["=1"], "cannot name a")],
)
def test_groups_that_cannot_be_told_apart_are_refused(data, names, message):
    with pytest.raises(lq.InputError, match=message):
        lq.calibrate(data, indications=names)


def test_groups_named_by_numbers_stay_text(tmp_path):
    rows = pd.DataFrame({"indication": [1, 2] * 40, "meld": 9, "days": range(10, 810, 10)})
    folder = write_data(tmp_path / "data", rows.assign(outcome="ddts"), [(2, "6-14", 0)])
    lq.calibrate(folder, tmp_path / "model", indications=[1, 2])
    with pytest.warns(lq.ModelWarning):
        counts = lq.simulate(tmp_path / "model", **SHORT)
    lq.write_counts(counts, tmp_path / "scenarios/ESDF-0", tmp_path / "model", **SHORT)
    assert set(lq.read_counts(tmp_path).indication) == {"2"}


def by_score(organs):
    """Ten patients a year at each MELD from 6 to 40, whose hazard is a hundredth of it."""
    classes = Classes.of(["any"], [str(meld) for meld in range(6, 41)])
    table = pd.DataFrame(classes).astype({"awaits_exception": int})
    hazards = table[["indication", "meld_class"]].assign(
        law="ddts", from_years=0.0, per_year=np.arange(6, 41) / 100
    )
    donors = pd.DataFrame({"per_year": [organs]})
    model = lq.Model(table.assign(per_year=10.0), donors, hazards, classes=classes)
    return dataclasses.replace(model, moves=pd.DataFrame(columns=MOVES).astype({"per_year": float}))


MOVES = ["indication", "meld_class", "to_meld_class", "per_year"]


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_a_model_by_score_is_stored_and_reported_in_the_six_classes(tmp_path):
    lq.write_model(by_score(organs=0), tmp_path)
    counts = lq.simulate(tmp_path, replications=40, **SHORT)
    assert tuple(counts.meld_class.unique()) == MELD_CLASSES
    lowest = counts[counts.meld_class == "6-14"]
    hazards = np.arange(6, 15) / 100
    assert_mean(lowest.listed, 90)
    alive = (np.exp(-2 * hazards) - np.exp(-3 * hazards)) / hazards  # after two to three years
    assert_mean(percents(lowest, "ddts"), 100 * (1 - alive.mean()))


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_a_rule_sees_each_point():
    policy = lq.Policy("only_17", priority=lambda patient: patient.meld == 17)
    courses, organs = lq.trace(by_score(organs=2), policy)
    recipients = courses.patient.isin(organs.patient[organs.years > 0])
    assert recipients.sum() > 10 and set(courses.meld_class[recipients]) == {"17"}


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_fates_know_only_the_six_classes_so_life_years_take_the_middle_score_of_each():
    model = by_score(organs=5000)
    hazards = pd.concat([model.hazards, model.hazards.assign(law="after_transplant")])
    model = dataclasses.replace(model, hazards=hazards)
    fates = lq.simulate_details(model, replications=2, **SHORT).fates
    lived = lq.life_years(fates, model, 2, "meld_class").set_index("meld_class").life_years
    assert lived["6-14"] == pytest.approx((1 - np.exp(-0.2)) / 0.1, abs=0.03)  # MELD 10


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("any,7-8,0", "overlaps"),
        ("any,14-15,0", "row 37, column meld_class"),
        ("any,17,1", "MXP has no class at this MELD"),
        ("any,17,0", "Keep one"),
    ],
)
def test_a_bad_table_of_classes_is_refused(tmp_path, row, message):
    lq.write_model(by_score(organs=0), tmp_path)
    with (tmp_path / "classes.csv").open("a") as file:
        file.write(row + "\n")
    with pytest.raises(lq.InputError, match=message):
        lq.read_model(tmp_path)


def test_each_score_is_reported_in_the_class_that_holds_it():
    meld_classes = [PatientClass("any", str(meld)).band for meld in (6, 14, 15, 25, 26, 36, 40)]
    assert meld_classes == ["6-14", "6-14", "15-19", "20-25", "26-30", "36-40", "36-40"]
