"""The sentences and the chart that open a report, on simulated summaries."""

import functools
import re

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue import notebook
from liverqueue.report.answer import answer
from liverqueue.report.chart import chart
from liverqueue.report.details import paragraphs
from studies import comparators
from studies.common import one_class_each

from .helpers import ROOT, SHORT

UNLIKE = one_class_each({"CIRRH": 300, "HCC": 300}, {"CIRRH": 2, "HCC": 0.2}, 500)
ALIKE = one_class_each({"CIRRH": 300, "HCC": 300}, {"CIRRH": 0.5, "HCC": 0.5}, 400)


@functools.cache
def summary(model, policies, shortages, replications=6, full=True):
    runs = {"warmup_years": 4, "warmup_policy": policies[0], "replications": replications}
    return lq.summary(model, policies, shortages, full=full, **runs)


def test_a_clear_answer_gives_the_cost_the_most_affected_and_the_comparator():
    table = summary(UNLIKE, (comparators.SICKEST, "FCFS"), (0, 0.3))
    cost, affected, comparator = answer(table)
    rows = table[table.shortage == 0.3].set_index(["policy", "measure"])
    years = float(re.search(r"costs about ([\d,]+) years", cost)[1].replace(",", ""))
    assert years == pytest.approx(-rows.change["sickest_first", "life_years_everyone"], rel=0.05)
    most, _ = affected.split(";")
    assert "rises most for patients with HCC (+" in most and "cirrhosis" not in most
    harm, gain = comparator.split("; it loses about ")
    assert "against **Sickest first**, **FCFS** raises the risk" in harm
    assert "for patients with cirrhosis (from " in harm and "over ten years" in gain


def test_a_tie_names_no_winner_and_no_most_affected_group():
    table = summary(ALIKE, ("FCFS", "ESDF"), (0, 0.3))
    assert table.query("measure == 'life_years_everyone' and policy == 'ESDF'").difference.all()
    _, affected, comparator = answer(table)
    assert affected.startswith("With a shortage of 30%, there is no one group of patients for whom")
    assert comparator.endswith("makes no clear difference to life.")
    assert chart(table)["rows"][-1]["gain"].endswith("unsure")


def test_two_groups_that_chance_cannot_separate_are_named_together():
    table = summary(UNLIKE, (comparators.SICKEST, "FCFS"), (0, 0.3))
    twin = table[table.measure == "ddts_HCC"].assign(measure="ddts_OTHER")
    affected = answer(pd.concat([table, twin]))[1]
    assert "patients with HCC or other indications (too close to tell)" in affected


def test_one_policy_has_no_comparator():
    table = summary(UNLIKE, ("FCFS",), (0, 0.3))
    assert answer(table)[2].startswith("No other rule was run") and not paragraphs(table)
    assert [row["name"] for row in chart(table)["rows"]] == ["FCFS, with no shortage", "FCFS"]


@pytest.mark.parametrize(("shortage", "words"), [(0.3, "a shortage of 30%"), (0, "today's organs")])
def test_one_shortage_is_said_once_and_given_no_cost(shortage, words):
    text = " ".join(answer(summary(UNLIKE, ("FCFS", "ESDF"), (shortage,))))
    assert text.count(words) == 1 and "costs" not in text and "rises" not in text
    assert "is highest for patients with cirrhosis" in text


def test_a_list_without_patients_has_nothing_to_compare():
    table = summary(one_class_each({"HCC": 1e-6}, {"HCC": 1}, 1), ("FCFS", "ESDF"), (0, 0.3))
    assert "nothing to compare" in answer(table)[0] and not paragraphs(table) and not chart(table)


def test_one_replication_is_sure_of_nothing():
    table = summary(UNLIKE, ("FCFS", "ESDF"), (0, 0.3), replications=1)
    text = " ".join(answer(table) + paragraphs(table))
    assert not re.search(r"\b(nan|gains|loses|rises most for)\b", text)
    assert "no one group of patients" in text
    assert not pd.DataFrame([row["bar"] for row in chart(table)["rows"]]).isna().any(axis=None)


def test_a_summary_without_the_full_measures_is_told_by_its_new_patients():
    table = summary(UNLIKE, ("FCFS", "ESDF"), (0, 0.3), full=False)
    assert re.search(r"gains about \d+ days of life for each new patient", answer(table)[2])
    assert len(chart(table)["rows"]) == 2


def test_observed_practice_names_no_indication_as_the_most_affected():
    table = summary(UNLIKE, ("FCFS",), (0, 0.3)).assign(policy="PRACTICE", reference="PRACTICE")
    affected = answer(table)[1]
    assert (
        "cannot be known without the list's own rule" in affected
        and "patients with" not in affected
    )


@pytest.mark.parametrize(("share", "declined"), [(None, False), (1, False), (0.5, True)])
def test_a_summary_says_whether_offers_were_declined_even_once_it_is_saved(
    tmp_path, share, declined
):
    table = lq.summary(UNLIKE, ["FCFS", "ESDF"], 0.3, suitable_share=share, **SHORT)
    notebook.save(tmp_path, "summary", table)
    for version in table, pd.read_csv(tmp_path / "summary.csv"):
        assert ("has no declined offers" in answer(version)[2]) != declined


def test_abolishing_exception_points_is_told_as_a_harm_to_exceptions():
    """The inequity between the other indications is no measure of that harm."""
    rule = ROOT / "examples/policies/meld_with_exceptions.py"
    model = lq.calibrate(ROOT / "examples/export", status_quo=rule)
    abolished = lq.Policy("abolished", priority=lambda patient: patient.meld)
    table = lq.summary(model, [rule, abolished], 0.3, full=True, warmup_policy=rule)
    harm = answer(table)[2].split(";")[0]
    before, after = re.search(r"an exception \(from (\d+)% to (\d+)%", harm).groups()
    assert int(after) > 3 * int(before)


def test_the_chart_s_first_row_is_the_reference_without_a_shortage():
    table = summary(UNLIKE, ("FCFS", "ESDF"), (0, 0.3))
    rows = chart(table)["rows"]
    today = table.query("policy == 'FCFS' and shortage == 0")
    expected = today.set_index("measure").value[["ddts_CIRRH", "ddts_HCC"]]
    assert rows[0]["ddts"] == pytest.approx(expected.to_numpy())
    for gain, low, high in (row["bar"] for row in rows):
        assert 0 <= low <= gain <= high <= 100
