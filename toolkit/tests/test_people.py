"""The extra DDTS, the list's growth and the range of life-years, against other ways to get them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.survival import DEFAULT_LAW
from liverqueue.results.people import recovery
from studies.common import one_class_each
from studies.export_of_model import with_blood_groups

from .helpers import Z

PASSING = "0:0.25,2:0"
RUNS = {"warmup_years": 6.1, "warmup_policy": "SCORE", "replications": 3, "study_years": 12}


@pytest.fixture(scope="module")
def model(tenth):
    return with_blood_groups(tenth, {"A": 0.6, "O": 0.4})


@pytest.fixture(scope="module")
def details(model):
    return lq.summary_details(model, ["SCORE", "ESDF"], {0: 0.25, 2: 0}, **RUNS)


@pytest.fixture(scope="module")
def runs(model):
    scenarios = ("SCORE", 0), ("SCORE", PASSING), ("ESDF", PASSING)
    return [lq.simulate_details(model, *scenario, **RUNS) for scenario in scenarios]


def mean_ddts(run, first, last, column):
    """Everyone's DDTS in those study years, by the values of a column of the fates."""
    lost = run.fates.query("outcome == 'ddts' and @first - 1 <= exit_years < @last")
    return lost.assign(everyone="All")[column].astype(str).value_counts() / RUNS["replications"]


@pytest.mark.parametrize(("years", "first", "last"), [("1", 1, 1), ("12", 12, 12), ("1-5", 1, 5)])
def test_the_extra_ddts_is_what_the_fates_give(details, runs, years, first, last):
    usual, _, changed = runs
    ours = details.people.query("policy == 'ESDF' and shortage == @PASSING and years == @years")
    expected = pd.concat(
        mean_ddts(changed, first, last, by).sub(mean_ddts(usual, first, last, by), fill_value=0)
        for by in ("everyone", "indication", "meld_class")
    )
    assert ours.extra_ddts.tolist() == pytest.approx(expected.reindex(ours.group, fill_value=0))
    assert len(ours) == 1 + 4 + 6 and expected.any()
    assert (changed.fates.query("outcome == 'ddts'").group == "prevalent").any()


def test_the_table_has_its_columns_and_a_run_without_a_shortage_is_added(details):
    columns = ["policy", "shortage", "group", "years", "extra_ddts", "low", "high"]
    assert list(details.people) == columns and set(details.people.shortage) == {0, PASSING}
    assert not details.people.query("policy == 'SCORE' and shortage == 0").extra_ddts.any()
    assert (details.reference, details.main_shortage) == ("SCORE", PASSING)


def test_five_years_give_the_blood_groups_and_the_difference_at_the_same_shortage(details, runs):
    usual, status_quo, changed = (mean_ddts(run, 1, 5, "blood_group") for run in runs)
    rows = details.five_years.query("policy == 'ESDF' and shortage == @PASSING").set_index("group")
    for name in "A", "O":
        row = rows.loc[f"Blood group {name}"]
        expected = [changed[name], changed[name] - status_quo[name]]
        assert [row.ddts, row.difference] == pytest.approx(expected)
        assert row.extra_ddts == pytest.approx(changed[name] - usual[name])


def test_the_list_s_growth_adds_up_the_blood_groups(details, runs):
    def waiting(run, years):
        has_not_left = ~(run.fates.exit_years <= years)
        return (has_not_left & (run.fates.listed_years <= years)).sum() / RUNS["replications"]

    usual, _, changed = runs
    rows = details.list_growth.query("policy == 'ESDF' and shortage == @PASSING").set_index("years")
    assert rows.patients[1.75] == pytest.approx(waiting(changed, 1.75))
    assert rows.extra_patients[2] == pytest.approx(waiting(changed, 2) - waiting(usual, 2))
    assert rows.extra_patients[0] == 0


def test_the_figure_draws_the_status_quo_in_the_shortage(details):
    top, bottom = lq.plots.people(details).axes
    scenario = "policy == 'SCORE' and shortage == @PASSING"
    assert top.lines[0].get_ydata() == pytest.approx(details.list_growth.query(scenario).patients)
    by_year = details.people.query(f"{scenario} and group == 'All' and years != '1-5'")
    assert bottom.containers[-1].datavalues == pytest.approx(by_year.extra_ddts)


def test_the_summary_is_the_full_one(details, model):
    table = lq.summary(model, ["SCORE", "ESDF"], [0, PASSING], full=True, **RUNS)
    pd.testing.assert_frame_equal(details.summary, table)


def test_a_list_that_never_empties_follows_its_differential_equation():
    """The extra patients x grow by the organs lost and leave by DDTS: x' = lost - hazard * x."""
    hazard, lost = 0.5, 0.25 * 400
    model = one_class_each({"HCC": 800}, {"HCC": hazard}, 400)
    details = lq.summary_details(model, "FCFS", PASSING, replications=40)
    peak = lost / hazard * (1 - np.exp(-2 * hazard))
    still_waiting = peak * np.exp(-3 * hazard)
    total = details.people.query("shortage == @PASSING and group == 'All' and years == '1-5'")
    total = total.iloc[0]
    error = (total.high - total.low) / 4
    assert abs(total.extra_ddts - (2 * lost - still_waiting)) < Z * error < still_waiting

    course = recovery(details.list_growth.query("shortage == @PASSING"))
    assert course.peak_year == 2 and course.year == np.ceil(2 + np.log(peak / 40) / hazard)


@pytest.mark.parametrize(
    ("shortage", "extra", "expected"),
    [
        (PASSING, [0, 9, 20, 9, 5, 2], (2, False, 4)),
        (0.3, [0, 9, 20, 22, 21, 23], (5, False, None)),
        (PASSING, [0, 1, 3, 2, 1, 0], (2, True, 2)),
        ("0:0.5,1:0,3:0.2,4:0", [0, 30, 4, 1, 12, 3], (1, False, 5)),
    ],
)
def test_the_list_is_back_only_after_its_peak_and_the_last_step(shortage, extra, expected):
    growth = pd.DataFrame({"shortage": shortage, "years": range(6), "extra_patients": extra})
    course = recovery(growth.assign(patients=100 + growth.extra_patients))
    assert (course.peak_year, course.stays_near_usual, course.year) == expected


def test_draws_that_disagree_widen_the_intervals_and_move_no_estimate():
    models = [one_class_each({"HCC": 400}, {"HCC": x}, 200) for x in (0.3, 0.1, 0.3, 0.9)]
    plain, drawn = (
        lq.summary_details(models[0], "FCFS", PASSING, draws=draws) for draws in ([], models[1:])
    )
    for name, row in ("people", "group == 'All' and years == '1-5'"), ("list_growth", "years == 4"):
        narrow, wide = (getattr(each, name).query(row).iloc[-1] for each in (plain, drawn))
        assert wide.low + wide.high == pytest.approx(narrow.low + narrow.high)
        assert wide.high - wide.low > 3 * (narrow.high - narrow.low)


@pytest.mark.parametrize("reads_hazard", [False, True])
def test_a_rule_is_tabulated_again_for_a_draw_only_if_it_reads_a_hazard(reads_hazard):
    asked = []

    def priority(patient):
        if patient.indication == "HCC" and round(365.25 * patient.waited_years) == 1:
            asked.append(patient.hazard if reads_hazard else None)
        return patient.waited_years

    models = [one_class_each({"HCC": 40}, {"HCC": x}, 20) for x in (0.3, 0.1, 0.9)]
    lq.summary(models[0], [priority], 0, draws=models[1:], replications=2)
    assert asked == (pytest.approx([0.3, 0.1, 0.9]) if reads_hazard else [None])


@pytest.mark.parametrize(
    ("survival", "ratio"),
    [
        ("as assumed", lambda _: 1),
        ("better", lambda _: 0.6),
        ("worse", lambda _: 1.5),
        ("worse at a high MELD", lambda each: 2 ** ((each.meld - 20) / 25)),
        ("worse for HCC", lambda each: 1.5 if each.indication == "HCC" else 1),
    ],
)
def test_another_survival_gives_what_a_model_with_that_law_gives(details, model, survival, ratio):
    rows = [
        ("after_transplant", each.indication, each.meld_class, start, rate * ratio(each))
        for each in model.classes
        if not each.awaits_exception
        for start, rate in zip(*DEFAULT_LAW, strict=True)
    ]
    law = pd.DataFrame(rows, columns=["law", "indication", "meld_class", "from_years", "per_year"])
    own = dataclasses.replace(model, hazards=pd.concat([model.hazards, law], ignore_index=True))
    table = lq.summary(own, ["SCORE", "ESDF"], [0, PASSING], full=True, **RUNS)
    expected = table.query("measure == 'life_years_everyone'")[["difference", "change"]]
    ours = details.life_years.query("survival == @survival")[["difference", "change"]]
    assert ours.to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    ("shortages", "main"),
    [([0], 0), ([0.5, 0.1], 0.5), ([0.3, 0.5], 0.3), ([PASSING, 0.3], PASSING)],
)
def test_a_report_opens_with_a_schedule_or_else_30_percent_or_else_the_deepest(shortages, main):
    summary = pd.DataFrame({"shortage": shortages})
    assert lq.SummaryDetails(*[summary] * 5).main_shortage == main
