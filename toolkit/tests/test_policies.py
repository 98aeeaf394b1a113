"""A user's own policies, and blood groups."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.reading.models.policy_file import policy_files
from studies import comparators
from studies.common import one_class_each

from .helpers import ROOT, SHORT, assert_mean, make_model, rule_for, system_of


def test_a_table_a_function_and_a_built_in_agree_where_they_mean_the_same(tenth):
    def run(policy):
        return lq.simulate(tenth, policy, 0.3, **SHORT)

    by_meld = run(lq.Policy("mine", priority=lambda patient: patient.meld))
    pd.testing.assert_frame_equal(run(comparators.EXAMPLES / "meld_alone.csv"), by_meld)
    pd.testing.assert_frame_equal(run(lq.Policy("mine", points=tenth.score)), run("score"))
    pd.testing.assert_frame_equal(
        run(lq.Policy("mine", priority=lambda p: p.waited_years)), run("FCFS")
    )
    assert not by_meld.equals(run("FCFS"))


def test_sickest_first_transplants_the_higher_hazard():
    model = one_class_each({"CIRRH": 100, "HCC": 100}, {"CIRRH": 0.5, "HCC": 0.6}, 20)
    counts = (
        lq.simulate(model, comparators.EXAMPLES / "sickest_first.py").groupby("indication").sum()
    )
    assert counts.transplanted.CIRRH == 0 < counts.transplanted.HCC


def test_a_priority_may_fall_with_waiting():
    model = one_class_each({"HCC": 200}, {"HCC": 0.2}, 20)
    fates = lq.simulate_details(
        model, lq.Policy("newest", priority=lambda p: -p.waited_years)
    ).fates
    assert fates.query("outcome == 'transplanted'").waited_years.max() < 0.2


def test_a_table_of_weights_draws_as_the_same_function_does():
    model = one_class_each({"CIRRH": 100, "HCC": 100}, {"CIRRH": 3, "HCC": 1}, 120)
    table = model.score.assign(points=[3.0, 1.0])
    pd.testing.assert_frame_equal(
        lq.simulate(model, lq.Policy("table", points=table, lottery=True), replications=2),
        lq.simulate(model, comparators.LOTTERY, replications=2),
    )
    with pytest.raises(lq.InputError, match="row 1: a lottery's points are weights"):
        lq.simulate(model, lq.Policy("table", points=table.assign(points=[1, -1]), lottery=True))


def test_the_lottery_gives_each_class_the_same_odds():
    model = one_class_each({"CIRRH": 100, "HCC": 100}, {"CIRRH": 3, "HCC": 1}, 120)
    counts = lq.simulate(
        model, comparators.EXAMPLES / "hazard_lottery.py", replications=40, warmup_years=6
    )
    share = (counts.ddts / counts.listed).to_numpy().reshape(-1, 2)
    assert_mean(share[:, 0] - share[:, 1], 0)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "mine.py",
            "def priority(patient):\n    return patient.real_patience",
            "no attribute 'real_patience'",
        ),
        ("mine.py", "def priority(patient):\n    return float('nan')", "Return a finite number"),
        ("mine.py", "lottery = True\npriority = lambda p: -1", "weight of 0 or more"),
        ("mine.py", "def priority(:", "fails to run: SyntaxError"),
        ("mine.py", "import sys\nsys.exit()", "fails to run: SystemExit"),
        ("mine.py", "import sys\npriority = lambda p: sys.exit(0)", "SystemExit"),
        ("mine.py", "import random\npriority = lambda p: random.random()", "two answers"),
        ("mine.py", "", "defines no priority"),
        ("=SUM(1).py", "", "Rename it"),
        ("esdf.py", "", "Rename it"),
        (
            "mine.csv",
            "indication,meld_class,waited_years,points\nHCC,6-14,0,1",
            "mine.csv has no row for",
        ),
    ],
)
def test_a_bad_policy_is_explained(tenth, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(lq.InputError, match=message):
        lq.simulate(tenth, tmp_path / name)


def test_each_blood_group_is_a_list_of_its_own():
    model = lq.calibrate(ROOT / "examples/blood_groups")
    assert model.arrivals.per_year.sum() == 1879 and model.donors.per_year.sum() == 1229
    without_ab = model.donors.copy()
    without_ab.loc[without_ab.blood_group == "AB", "per_year"] = 0
    before = lq.simulate(model, **SHORT)
    after = lq.simulate(dataclasses.replace(model, donors=without_ab), **SHORT)
    is_ab = before.blood_group == "AB"
    assert after.transplanted[is_ab].sum() == 0 < before.transplanted[is_ab].sum()
    pd.testing.assert_frame_equal(before[~is_ab], after[~is_ab])
    by_group = lq.rates(before, "blood_group").query("outcome == 'ddts'")
    assert lq.rates(before).listed[0] == by_group.listed.sum()


def test_a_policy_sees_the_predicted_hazard_of_that_day():
    hazards = [
        ("ddts", "HCC", "6-14", 0, 9),
        ("predicted", "HCC", "6-14", 0, 1),
        ("predicted", "HCC", "6-14", 1, 2),
    ]
    seen = {}

    def priority(patient):
        seen.setdefault(round(patient.waited_years, 1), patient.hazard)
        return 0

    spy = lq.Policy("spy", priority=priority)
    lq.simulate(make_model([("HCC", "6-14", 0, 5)], hazards, 1), spy, **SHORT)
    assert (seen[0.5], seen[1.5]) == (1, 2)


def test_blood_groups_have_their_own_random_numbers():
    model = one_class_each({"HCC": 100}, {"HCC": 1}, 50)
    twins = {
        name: pd.concat(getattr(model, name).assign(blood_group=g) for g in "AB")
        for name in ("arrivals", "donors")
    }
    counts = lq.simulate(dataclasses.replace(model, **twins), replications=100, **SHORT)
    listed = counts.pivot(index="replication", columns="blood_group", values="listed")
    assert_mean((listed.A - 100) * (listed.B - 100), 0)


def test_a_policy_imports_the_files_beside_it_and_no_other_policy_s(tenth, tmp_path):
    for name, sign in ("a", 1), ("b", -1):
        folder = tmp_path / name
        folder.mkdir()
        (folder / "weights.py").write_text(f"import more\nSIGN = {sign} * more.ONE")
        (folder / "more.py").write_text("ONE = 1  # read from 'table.csv'\nNAME = 'table.csv'")
        (folder / "table.csv").write_text("")
        (folder / f"{name}.py").write_text(
            "def priority(p):\n    import weights\n    return weights.SIGN * p.meld"
        )
        expected = lq.Policy("same", priority=lambda patient, sign=sign: sign * patient.meld)
        pd.testing.assert_frame_equal(
            lq.simulate(tenth, folder / f"{name}.py", **SHORT),
            lq.simulate(tenth, expected, **SHORT),
        )
    assert [path.name for path in policy_files([str(folder / "b.py")])] == [
        "b.py",
        "weights.py",
        "more.py",
        "table.csv",
    ]


def test_compare_takes_a_single_policy_or_shortage(tenth):
    for shortage in 0.3, {0: 0.3, 2: 0}, "0:0.3,2:0":
        pd.testing.assert_frame_equal(
            lq.compare(tenth, "ESDF", shortage, **SHORT),
            lq.compare(tenth, ["ESDF"], [shortage], **SHORT),
        )


def forgiving(patient):
    try:
        return patient.waited_years
    except BaseException:
        return 0.0


@pytest.mark.parametrize(
    "priority",
    [
        lambda p: p.risk + p.hazard,
        lambda p: p.waited_years if p.hazard > 0.1 else p.meld,
        lambda p: float(p.waited_years > 1.001 and p.waited_years < 1.004),  # on a single day
        lambda p: float(1.001 < p[3] < 1.004),
        lambda p: float(1.001 < p._asdict()["waited_years"] < 1.004),
        forgiving,
    ],
)
def test_a_function_is_asked_less_often_only_if_it_does_not_read_the_wait(tenth, priority):
    def reading_the_wait(patient):
        return priority(patient) + 0 * patient.waited_years

    system = system_of(tenth)
    tables = [
        rule_for(lq.Policy("rule", priority=function), tenth, system, 3).by_day
        for function in (priority, reading_the_wait)
    ]
    assert np.array_equal(*tables) and tables[0].any()
