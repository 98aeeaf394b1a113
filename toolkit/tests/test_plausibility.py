"""An export that cannot be right gets a warning, whose fix works. A clean one gets none."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import liverqueue as lq
from liverqueue.cli import main
from liverqueue.reading.plausibility import indicators

from . import registry
from .helpers import CASES, pasted, read_with, warnings_of

START = {"follow_up_start": "2017-01-01"}


@pytest.fixture(scope="module")
def clean():
    """A row for each patient, over six years."""
    rows = registry.export(3000, 1, years=6).drop_duplicates("id").drop(columns="meld_date")
    return rows.assign(indication=np.where(rows.id % 3, "CIRRH", "OTHER"))


def warnings_for(rows, **options):
    return warnings_of(lq.read_tables(rows, **options).notes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no_transplants", "no transplant among the 680 registrations"),
        ("ukeld_as_meld", "686 of the 686 patients are listed at MELD 36 or more"),
        ("allocation_meld", "188 of the 188 patients with HCC"),
        ("date_shifted", "fall at the end of the period"),
    ],
)
def test_check_names_the_fault(name, words, capsys):
    config = CASES / name / "config.yaml"
    flags = ["--config", str(config)] if config.exists() else []
    assert main(["check", str(CASES / name), *flags]) == 0
    printed = capsys.readouterr()
    assert words in printed.err and "No problems found" not in printed.out


def test_the_proposed_end_gives_the_true_flows():
    warning = warnings_of(read_with("date_shifted").notes)
    tables = read_with("date_shifted", follow_up_end=re.search(r"end: (\S+)", warning)[1])
    assert not warnings_of(tables.notes)
    assert abs(tables.listings.eval("patients / years").sum() - 500) < 3 * 500**0.5
    assert abs(tables.donors.eval("donors / years").sum() - 300) < 3 * 300**0.5


def test_transplants_that_are_reported_late_are_seen(clean):
    end = clean.exit_date.max()
    is_late = (clean.outcome == "transplanted") & (clean.exit_date > end - pd.Timedelta(days=55))
    rows = clean.copy()
    rows.loc[is_late, ["outcome", "exit_date"]] = "waiting", end
    assert "the transplants fall" in warnings_for(rows)


def test_a_low_scale_is_seen(clean):
    assert "another scale" in warnings_for(clean.assign(meld=clean.meld // 2))


@pytest.mark.parametrize(
    ("group", "kept", "options", "words"),
    [
        ("listing_date < '2017'", ["transplanted"], START, "before 2017"),
        ("listing_date < '2017'", ["waiting", "removed", "transplanted"], START, "before 2017"),
        ("'2018' <= listing_date < '2019'", ["transplanted"], {}, "listed in 2018"),
    ],
)
def test_a_group_that_was_selected_by_its_outcome_is_named(clean, group, kept, options, words):
    assert not warnings_for(clean, **options)
    rows = clean[~clean.eval(group) | clean.outcome.isin(kept)]
    warning = warnings_for(rows, **options)
    assert words in warning and ", 0 end in DDTS" in warning
    assert "how their wait ended" not in warnings_for(rows, **options, **pasted(warning, "exclude"))


@pytest.mark.parametrize(("lacking", "words"), [("ddts", "DDTS"), ("transplanted", "a transplant")])
def test_an_indication_without_an_outcome_is_named(clean, lacking, words):
    rows = clean[(clean.indication != "OTHER") | (clean.outcome != lacking)]
    assert f"whose indication is OTHER, 0 end in {words}" in warnings_for(rows)


def test_a_small_indication_of_recipients_alone_is_named(clean):
    rows = clean.head(500)
    rows = rows[(rows.indication != "OTHER") | (rows.outcome == "transplanted")]
    assert "patients whose indication is OTHER are transplanted" in warnings_for(rows)


@pytest.mark.parametrize("patients", [60, 300, 1500])
def test_clean_lists_get_no_warning(patients):
    """The audit's study has 400 lists, from another generator."""
    lists = [registry.export(patients, seed, growth=1 + seed % 2) for seed in range(4)]
    assert not any(map(warnings_for, lists))


def test_the_interval_of_a_rate_ratio_is_the_exact_one():
    share = binomtest(7, 47).proportion_ci(1 - 2 * indicators.ALPHA)
    expected = [bound / (1 - bound) / 0.5 for bound in share]
    assert indicators.ratio_interval(7, 40, exposure_ratio=0.5) == pytest.approx(expected)
