"""What must hold of a report's opening, whatever the numbers of the summary."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

from liverqueue.model.classes import MELD_CLASSES
from liverqueue.report.answer import answer
from liverqueue.report.chart import chart
from liverqueue.report.details import paragraphs

CASES = 150
INDICATIONS = [
    {"CIRRH": "cirrhosis", "HCC": "HCC", "OTHER": "other indications", "MXP": "an exception"},
    {"alcohol": "alcohol", "PSC": "PSC", "MASH": "MASH", "viral": "viral", "MXP": "exception"},
]
LIFE = ["life_years_everyone", "life_years_10", "life_years_prevalent"]
NUMBER_OF_A_RESULT = re.compile(r"about [\d.]|from \d|\d days")


class Case:
    """A made-up summary in which each difference is clear or unclear at random, and its opening."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.reference, *self.rivals = rng.permutation(["PRACTICE", "SCORE", "ESDF"])[
            : rng.integers(2, 4)
        ]
        self.failed_check, self.declined_offers = (rng.random(2) < 0.5).tolist()
        self.names = INDICATIONS[rng.integers(2)] | {name: name for name in MELD_CLASSES}
        shortages = [[0.3], [0, 0.3], [0, 0.3, 0.5]][rng.integers(3)]
        measures = [*LIFE, "ddts", *(f"ddts_{name}" for name in self.names), "inequity_10"]
        keys = itertools.product([self.reference, *self.rivals], shortages, measures)
        table = pd.DataFrame(keys, columns=["policy", "shortage", "measure"])
        half_width = rng.lognormal(1, 1, len(table))
        spread = rng.choice([0.5, 3, 12])
        for column, prefix in ("value", ""), ("difference", "difference_"), ("change", "change_"):
            table[column] = rng.normal(50 if column == "value" else 0, spread, len(table))
            table[f"{prefix}low"] = table[column] - half_width
            table[f"{prefix}high"] = table[column] + half_width
        table.loc[table.policy == self.reference, table.filter(like="difference").columns] = 0
        if 0 not in shortages:
            table[table.filter(like="change").columns] = np.nan
        self.table = table.assign(reference=self.reference, declined_offers=self.declined_offers)

        self.cost, self.affected, about_rivals = answer(self.table, self.failed_check)
        self.about = dict(zip(self.rivals, about_rivals.split("\n\n"), strict=True))
        self.sentences = [self.cost, self.affected, *self.about.values()]

    def groups(self, policy, condition):
        """The names of the groups for which a condition holds, at any shortage."""
        measures = self.table[self.table.policy == policy].query(condition).measure
        return {name for group, name in self.names.items() if f"ddts_{group}" in set(measures)}

    def named_in(self, text):
        return {name for name in self.names.values() if re.search(rf"\b{name}\b", text)}

    def is_unfair(self, rival):
        return "PRACTICE" in (rival, self.reference) and not self.declined_offers


@pytest.fixture(scope="module")
def cases():
    return [Case(seed) for seed in range(CASES)]


@pytest.fixture(scope="module")
def comparisons(cases):
    return [(case, rival, sentence) for case in cases for rival, sentence in case.about.items()]


def test_each_part_is_one_whole_sentence(cases):
    for sentence in itertools.chain.from_iterable(case.sentences for case in cases):
        assert sentence.lstrip("*")[0].isupper() and sentence.endswith(".") and ". " not in sentence
        assert not re.search(r"\bnan\b|  ", sentence)


def test_a_rival_s_sentence_names_just_the_groups_whose_ddts_clearly_rises(comparisons):
    sizes = set()
    for case, rival, sentence in comparisons:
        clauses = [clause for clause in sentence.split(";") if " raises " in clause]
        rising = case.groups(rival, "difference_low > 0")
        assert case.named_in(" ".join(clauses)) == rising
        sizes.add(len(rising))
    assert 0 in sizes and max(sizes) > 6


def test_a_large_rise_is_named_even_if_it_may_be_chance(comparisons):
    unsure = 0
    for case, rival, sentence in comparisons:
        assert case.groups(rival, "shortage == 0.3 and difference >= 10") <= case.named_in(sentence)
        unsure += "may raise" in sentence
    assert unsure > 5


def test_a_harm_stands_before_any_gain(comparisons):
    both = [text for *_, text in comparisons if " raises " in text and " gains " in text]
    assert len(both) > 5 and all(text.rindex(" raise") < text.index(" gains ") for text in both)


def test_the_groups_that_the_shortage_clearly_harms_are_named(cases):
    for case in cases:
        rising = case.groups(case.reference, "shortage == 0.3 and change_low > 0")
        if case.reference == "PRACTICE":  # which says nothing of indications
            rising &= set(MELD_CLASSES)
        _, _, clause = case.affected.partition("; it clearly rises")
        assert case.named_in(clause) == rising or "in every" in clause


def test_a_failed_check_stands_in_every_sentence_and_beside_the_chart(cases):
    assert {case.failed_check for case in cases} == {True, False}
    for case in cases:
        caption = chart(case.table, case.failed_check)["caveats"]
        details = [text for text in paragraphs(case.table, case.failed_check) if "lives" in text]
        for text in *case.sentences, caption, *details:
            assert ("failed its check" in text) == case.failed_check


def test_a_rival_that_met_no_declined_offers_says_so(comparisons):
    for case, _, sentence in comparisons:
        assert ("no declined offers" in sentence) != case.declined_offers


def test_an_unfair_comparison_has_no_number_in_its_sentence_or_on_the_chart(comparisons):
    for case, rival, sentence in comparisons:
        (bar,) = [row for row in chart(case.table)["rows"] if row["name"] == rival]
        assert (bar["gain"] == "not comparable") == case.is_unfair(rival)
        if case.is_unfair(rival):
            assert not NUMBER_OF_A_RESULT.search(sentence) and " gains " not in sentence
    fair = [sentence for case, rival, sentence in comparisons if not case.is_unfair(rival)]
    assert 20 < len(fair) < len(comparisons) - 20
    assert sum(bool(NUMBER_OF_A_RESULT.search(sentence)) for sentence in fair) > 20


def test_a_gain_or_a_loss_is_told_just_when_its_interval_excludes_zero(comparisons):
    for case, rival, sentence in comparisons:
        rows = case.table.set_index(["policy", "shortage", "measure"])
        life = rows.loc[rival, 0.3, "life_years_everyone"]
        if not case.is_unfair(rival):
            assert (" gains " in sentence) == (life.difference_low > 0)
            assert (" loses " in sentence) == (life.difference_high < 0)


def test_the_cost_of_the_shortage_is_told_by_the_sign_of_its_interval(cases):
    for case in cases:
        rows = case.table.set_index(["policy", "shortage", "measure"])
        life = rows.loc[case.reference, 0.3, "life_years_everyone"]
        assert ("costs about" in case.cost) == (life.change_high < 0)
        assert ("seems to add life" in case.cost) == (life.change_low > 0)


def test_years_of_life_always_come_with_their_horizon(cases):
    text = " ".join(sentence for case in cases for sentence in case.sentences)
    assert text.count("years of life a year") == text.count("of life a year over ten years") > 20
