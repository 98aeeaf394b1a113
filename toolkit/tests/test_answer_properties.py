"""What must hold of a report's prose, whatever the numbers."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.classes import MELD_CLASSES

from .helpers import told

CASES = 40
INDICATIONS = [
    {"CIRRH": "cirrhosis", "HCC": "HCC", "OTHER": "other indications", "MXP": "an exception"},
    {"alcohol": "alcohol", "PSC": "PSC", "MASH": "MASH", "viral": "viral", "MXP": "exception"},
]
OTHER_GROUPS = {"Blood group O": "O"} | {name: name for name in MELD_CLASSES}
NUMBER_OF_A_RESULT = re.compile(r"\d (more|fewer)|from \d|\d today")


class Case:
    """Made-up tables in which each difference is clear or unclear at random, and their prose."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.policies = rng.permutation(["PRACTICE", "SCORE", "ESDF"])[
            : rng.integers(2, 4)
        ].tolist()
        self.reference, *self.rivals = self.policies
        self.failed_check, self.declined_offers = (rng.random(2) < 0.5).tolist()
        self.imprecision = 4 if seed % 3 == 0 else 1
        self.has_people = seed % 4 > 0
        self.shortages = [[0.3], [0, 0.3], [0, 0.3, 0.5]][rng.integers(self.has_people, 3)]
        self.names = INDICATIONS[rng.integers(2)] | OTHER_GROUPS

        groups = [f"ddts_{name}" for name in self.names if not name.startswith("Blood")]
        rates = self.table("measure", ["life_years_everyone", "ddts", *groups], "value")
        rates = rates.assign(reference=self.reference, declined_offers=self.declined_offers)
        counts = self.table("group", ["All", *self.names], "extra_ddts").assign(ddts=100)
        results = rates
        self.rows = rates.assign(group=rates.measure.str.removeprefix("ddts_"), is_rate=True)
        if self.has_people:
            people = self.table("years", ["1", "6"], "extra_ddts").assign(group="All")
            growth = self.table("years", [0, 5], "extra_patients").assign(patients=100)
            life = self.table("survival", ["better", "worse"], "value")
            results = lq.SummaryDetails(rates, people, counts, growth, life)
            self.rows = pd.concat([self.rows, counts.assign(is_rate=False)], ignore_index=True)
        self.text = told(results, self.failed_check, lines=True)
        paragraphs = [" ".join(text.split()) for text in self.text["rules"].split("\n\n")]
        self.about = dict(zip(self.rivals, paragraphs, strict=True))

    def table(self, key, labels, value):
        keys = itertools.product(self.policies, self.shortages, labels)
        table = pd.DataFrame(keys, columns=["policy", "shortage", key])
        half_width = self.rng.lognormal(self.imprecision, 1, len(table))
        spread = self.rng.choice([0.2, 1, 12])
        for column, prefix in (value, ""), ("difference", "difference_"), ("change", "change_"):
            table[column] = self.rng.normal(50 if column == value else 0, spread, len(table))
            table[f"{prefix}low"] = table[column] - half_width
            table[f"{prefix}high"] = table[column] + half_width
        table.loc[table.policy == self.reference, table.filter(like="difference").columns] = 0
        if 0 not in self.shortages:
            table[table.filter(like="change").columns] = np.nan
        return table

    def groups(self, policy, condition):
        """The names of the groups for which a condition holds, in any table at any shortage."""
        found = set(self.rows[self.rows.policy == policy].query(condition).group)
        return {name for group, name in self.names.items() if group in found}

    def named_in(self, text, verb):
        """The groups that the sentences with that verb name."""
        text = " ".join(sentence for sentence in text.split(". ") if f" {verb} " in sentence)
        return {name for name in self.names.values() if re.search(rf"\b{name}\b", text)}

    def is_unfair(self, rival):
        return "PRACTICE" in (rival, self.reference) and not self.declined_offers


@pytest.fixture(scope="module")
def cases():
    return [Case(seed) for seed in range(CASES)]


@pytest.fixture(scope="module")
def comparisons(cases):
    return [(case, rival, text) for case in cases for rival, text in case.about.items()]


def test_each_paragraph_is_whole_sentences_and_each_table_is_square(cases):
    for text in (text for case in cases for text in case.text.values() if text):
        assert not re.search(r"\b(nan|None|False)\b", text)
        for paragraph in filter(None, map(str.strip, text.split("\n\n"))):
            if paragraph.startswith("|"):
                assert len({line.count("|") for line in paragraph.splitlines()}) == 1
            else:
                assert paragraph.lstrip("*")[0].isupper() and paragraph.endswith("."), paragraph


def test_a_rival_s_paragraph_names_just_the_groups_whose_ddts_clearly_rises(comparisons):
    sizes = set()
    for case, rival, text in comparisons:
        rising = case.groups(rival, "difference_low > 0")
        assert case.named_in(text, "raises") == rising
        sizes.add(len(rising))
    assert 0 in sizes and max(sizes) > 6


def test_a_large_rise_is_named_even_if_it_may_be_chance(comparisons):
    for case, rival, text in comparisons:
        large = case.groups(rival, "is_rate and shortage == 0.3 and difference >= 10")
        assert large <= case.named_in(text, "raises") | case.named_in(text, "may raise")
    assert any("may raise" in text for *_, text in comparisons)


def test_a_harm_stands_before_any_gain_and_no_group_that_is_harmed_is_said_to_gain(comparisons):
    both = [text for *_, text in comparisons if " raises " in text and " lowers " in text]
    assert len(both) > 5 and all(text.rindex(" raise") < text.index(" lowers ") for text in both)
    for case, rival, text in comparisons:
        gaining = case.groups(rival, "difference_high < 0")
        assert case.named_in(text, "lowers") <= gaining - case.groups(rival, "difference_low > 0")


def test_the_groups_that_the_shortage_clearly_harms_are_named(cases):
    for case in cases:
        rising = case.groups(case.reference, "is_rate and shortage == 0.3 and change_low > 0")
        if case.reference == "PRACTICE":  # which says nothing of indications
            rising &= set(MELD_CLASSES)
        text = " ".join(case.text["later" if case.has_people else "shortage"].split())
        assert case.named_in(text, "clearly rises") == rising


def test_a_failed_check_stands_in_each_answer(cases):
    assert {case.failed_check for case in cases} == {True, False}
    for case in cases:
        for text in case.text["shortage"], *case.about.values():
            assert ("failed its check" in text) == case.failed_check
        assert ("passed its own check" in case.text["trust"]) != case.failed_check


def test_a_rival_that_met_no_declined_offers_says_so(comparisons):
    for case, _, text in comparisons:
        assert ("declined offers" in text) != case.declined_offers


def test_an_unfair_comparison_has_no_number_and_no_gain(comparisons):
    for case, rival, text in comparisons:
        is_unfair = case.is_unfair(rival)
        assert (f"**{rival}** in place of" in case.text["later"]) != is_unfair
        assert (f"If **{rival}** replaces" in case.text["who"]) == (case.has_people > is_unfair)
        if is_unfair:
            assert not NUMBER_OF_A_RESULT.search(text) and " lowers " not in text
    fair = [text for case, rival, text in comparisons if not case.is_unfair(rival)]
    assert 10 < len(fair) < len(comparisons) - 10
    assert sum(bool(NUMBER_OF_A_RESULT.search(text)) for text in fair) > 10


def test_a_number_is_bold_just_when_its_interval_excludes_zero(cases):
    text = " ".join(case.text["who"] + case.text["later"] for case in cases)
    cells = re.findall(r"\| (\**)[-+\d.]+\** \((\S+) to (\S+)\)", text)
    products = [(bool(mark), float(low) * float(high)) for mark, low, high in cells]
    assert all(is_bold == (product > 0) for is_bold, product in products if product)
    assert {is_bold for is_bold, _ in products} == {True, False}
