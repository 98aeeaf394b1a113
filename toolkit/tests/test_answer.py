"""The prose of a report, on simulated comparisons."""

import functools
import re

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue import notebook
from liverqueue.report.harms import disputed
from liverqueue.report.page import read_table
from liverqueue.report.words import supply_in_words
from studies import comparators
from studies.common import one_class_each
from studies.export_of_model import with_blood_groups
from studies.real_changes import DROPOUTS, OBSERVED_AFTER, OBSERVED_BEFORE, OBSERVED_IN_2020

from .helpers import ROOT, SHORT, told

UNLIKE = one_class_each({"CIRRH": 300, "HCC": 300}, {"CIRRH": 2, "HCC": 0.2}, 500)
ALIKE = one_class_each({"CIRRH": 300, "HCC": 300}, {"CIRRH": 0.5, "HCC": 0.5}, 400)
PASSING = "0:0.25,2:0"


@functools.cache
def details(model, policies, shortages, replications=6):
    runs = {"warmup_years": 8, "warmup_policy": policies[0], "replications": replications}
    return lq.summary_details(model, policies, shortages, **runs)


def as_practice(run, factor=1):
    """A run under PRACTICE's name, with its extra DDTS multiplied."""
    table = run.five_years.assign(policy="PRACTICE")
    table[["extra_ddts", "low", "high"]] *= factor
    return run._replace(five_years=table)


def test_the_first_screen_has_the_people_who_they_are_the_peak_and_the_recovery():
    run = details(ALIKE, ("FCFS",), PASSING)
    people = run.people.query("shortage == @PASSING").set_index(["group", "years"])
    total = people.loc["All", "1-5"]
    text = told(run)["shortage"]
    assert text.startswith(
        f"With 25% fewer organs for 2 years, about **{total.extra_ddts:.0f} more patients** "
        f"(95% interval {total.low:.0f} to {total.high:.0f}) die"
    )
    usual = run.five_years.query("shortage == 0 and group == 'All'").ddts.item()
    assert f"the {usual:,.0f} who would anyway" in text
    assert f"and {people.extra_ddts['HCC', '1-5']:+.0f} for HCC." in text
    later = sum(people.extra_ddts["All", str(year)] for year in range(6, 11))
    assert f"by a further {later:+.0f}." in text
    assert f"| All | {usual:,.0f} | **+{total.extra_ddts:.0f}**" in told(run)["who"]
    usual, peak = run.list_growth.query("years == 2").patients
    assert f"**year 2**, at {peak - usual:.0f} patients above its usual {usual:.0f}." in text
    assert re.search(r"is back within 5% of its usual size in \*\*year [567]\*\*", text)
    assert "life" not in text and not told(run)["rules"]


def test_a_lasting_shortage_has_no_recovery_and_each_shortage_has_a_row():
    text = told(details(ALIKE, ("FCFS",), (0.001, 0.3)))
    assert "**not back** within 5% of its usual size by year 10" in text["shortage"]
    assert re.search(
        r"\| 0.1% fewer organs [^\n]*?\| Always \| \| 30% fewer.*\| No \|", text["who"]
    )


def test_another_rule_has_who_gains_and_who_loses_with_and_without_the_shortage():
    run = details(UNLIKE, (comparators.SICKEST, "FCFS"), PASSING)
    text = told(run)
    assert "**FCFS** raises the risk of dying or becoming too sick" in text["rules"]
    harm, gain = text["rules"].split("It lowers")
    assert "cirrhosis" in harm and "HCC" not in harm and "HCC" in gain
    today, shortage = run.five_years.query("policy == 'FCFS' and group == 'CIRRH'").difference
    assert re.search(rf"\| Cirrhosis \| \W+{today:.0f}\W[^|]+\| \W+{shortage:.0f}\W", text["who"])
    assert f"cirrhosis ({today:+.0f} today, {shortage:+.0f} in the shortage)" in harm
    today, shortage = run.five_years.query("policy == 'FCFS' and group == 'All'").difference
    assert re.search(rf"\b{today:.0f} more.*today's organs, and \W+{shortage:.0f} more", gain)

    before, _, after, _ = run.list_growth.query("years == 5").patients
    assert f"*Waiting at year 5* | {after - before:+.0f} |" in text["who"]

    life = run.life_years.query("policy == 'FCFS' and shortage == 0").difference
    assert f"| {life.min():+.0f} to {life.max():+.0f} |" in text["later"]


def test_a_tie_names_no_one():
    text = told(details(ALIKE, ("FCFS", "ESDF"), 0))
    assert "does not clearly raise" in text["rules"] and "lowers" not in text["rules"]
    assert "fewer organs" not in " ".join(text.values())


def test_blood_groups_have_rows_of_their_own():
    text = told(details(with_blood_groups(ALIKE), ("FCFS", "ESDF"), PASSING))
    assert text["who"].count("| Blood group AB |") == 2 and "Blood" not in text["shortage"]


@pytest.mark.parametrize(("factor", "disagrees"), [(1.01, False), (2, True)])
def test_practice_stands_beside_the_rule_and_a_disagreement_is_said(factor, disagrees):
    run = details(ALIKE, ("FCFS",), (0.1, PASSING))
    text = told(run.with_practice(as_practice(run, factor)))
    total = run.five_years.query("group == 'All'").extra_ddts.iloc[-1]
    assert f"it gives **{factor * total:.0f} more patients**" in text["trust"]
    assert ("disagrees" in text["trust"]) == disagrees and "HCC" not in text["trust"].split("Only")[
        1
    ]
    assert re.search(r"\| HCC \|[^|]+\|[^|]+\| \|", text["who"])
    assert "It was not run" in told(run)["trust"]


@pytest.mark.parametrize(
    ("rule", "practice", "is_disputed"),
    [
        ((10, 5, 15), (14, 9, 19), False),
        ((10, 9, 11), (14, 0, 28), True),
        ((10, 0, 20), (14, 13, 15), True),
    ],
)
def test_either_estimate_outside_the_other_s_interval_is_a_disagreement(
    rule, practice, is_disputed
):
    columns = ["extra_ddts", "low", "high", "practice", "practice_low", "practice_high"]
    assert bool(disputed(pd.DataFrame([rule + practice], ["ddts"], columns))) == is_disputed


def test_observed_practice_names_no_indication():
    run = details(UNLIKE, ("FCFS",), PASSING)
    text = told(lq.SummaryDetails(*(table.replace("FCFS", "PRACTICE") for table in run)))
    assert "cannot be known without the list's own rule" in text["shortage"]
    assert re.search(r"By MELD at listing, the change is \+\d+ for 6-14\.", text["shortage"])
    assert "cirrhosis" not in " ".join(text.values()).lower() and "| MELD 6-14 |" in text["who"]


def test_the_failed_tests_are_told_with_the_committed_figures():
    text = told(details(ALIKE, ("FCFS",), PASSING))["trust"]
    ours = pd.read_csv(ROOT / "figures/shock.csv").query("group == 'All patients'").ratio.iloc[0]
    assert f"{ours:.1f}-fold for France's" in text and f"{OBSERVED_IN_2020.ratio}-fold, and" in text
    ours = pd.read_csv(ROOT / "figures/us_delay.csv").query("measure == @DROPOUTS").factor
    observed = OBSERVED_AFTER[DROPOUTS].ratio / OBSERVED_BEFORE[DROPOUTS].ratio
    assert f"{min(ours):.1f}- to {max(ours):.1f}-fold" in text and f"{observed:.1f}-fold." in text
    totals = pd.read_csv(ROOT / "figures/passing_shortage.csv").query("group == 'All'")
    assert "by about a quarter" in text and 0.7 < (totals.practice / totals.truth).mean() < 0.8


@pytest.mark.parametrize(
    ("shortage", "words"),
    [
        (0, "today's organs"),
        (0.3, "30% fewer organs"),
        ({0: 0.3, 0.5: 0.1}, "30% fewer organs for 0.5 years and then 10% fewer organs"),
        ({1: 0.2, 3: 0}, "today's organs for a year and then 20% fewer organs for 2 years"),
    ],
)
def test_a_shortage_in_words(shortage, words):
    assert supply_in_words(shortage) == words


def test_a_list_without_patients_has_nothing_to_compare():
    run = details(one_class_each({"HCC": 1e-6}, {"HCC": 1}, 1), ("FCFS", "ESDF"), 0.3)
    assert "nothing to compare" in told(run)["shortage"]


def test_one_replication_is_sure_of_nothing():
    text = " ".join(told(details(UNLIKE, ("FCFS", "ESDF"), 0.3, replications=1)).values())
    assert not re.search(r"\b(nan|raises|lowers|rises)\b", text) and "may be chance" in text


@pytest.mark.parametrize("full", [True, False])
@pytest.mark.parametrize("shortages", [[0, PASSING], [0.3], [0]])
def test_a_summary_alone_is_told_in_rates(full, shortages, monkeypatch):
    shown = []
    monkeypatch.setattr(notebook, "display", shown.append)
    table = lq.summary(UNLIKE, [comparators.SICKEST, "FCFS"], shortages, full=full, replications=3)
    notebook.tell(table)
    text = " ".join(" ".join(getattr(each, "data", "") for each in shown).split())
    assert "% of new patients die" in text and "for patients with cirrhosis (from " in text
    assert "if each had always been in force" in text and "its own check" not in text
    assert sum(isinstance(each, pd.DataFrame) for each in shown) == len(shortages)


@pytest.mark.parametrize(("share", "declined"), [(None, False), (1, False), (0.5, True)])
def test_a_summary_says_whether_offers_were_declined_even_once_it_is_saved(
    tmp_path, share, declined
):
    table = lq.summary(UNLIKE, ["FCFS", "ESDF"], 0.3, suitable_share=share, **SHORT)
    notebook.save(tmp_path, "summary", table)
    for version in table, read_table(tmp_path / "summary.csv"):
        assert ("has no declined offers" in told(version)["rules"]) != declined


def test_saved_tables_are_told_as_they_were_whatever_a_policy_is_named(tmp_path):
    named = [lq.Policy(name, priority=lambda patient: patient.hazard) for name in ("2024", "NA")]
    run = details(UNLIKE, (*named, "FCFS"), (0.1, PASSING), replications=2)
    for name, table in run._asdict().items():
        notebook.save(tmp_path, name, table)
    saved = lq.SummaryDetails(*(read_table(tmp_path / f"{name}.csv") for name in run._fields))
    assert told(saved) == told(run)


def test_abolishing_exception_points_is_told_as_a_harm_to_exceptions():
    """The inequity between the other indications is no measure of that harm."""
    rule = ROOT / "examples/policies/meld_with_exceptions.py"
    model = lq.calibrate(ROOT / "examples/export", status_quo=rule)
    abolished = lq.Policy("abolished", priority=lambda patient: patient.meld)
    run = lq.summary_details(model, [rule, abolished], 0.3, warmup_policy=rule)
    assert "an exception" in told(run)["rules"].split(". ")[0]
    harm = told(run.summary)["rules"]
    before, after = re.search(r"an exception \(from (\d+)% to (\d+)%", harm).groups()
    assert int(after) > 3 * int(before)
