"""Warn of a priority function that looks for a label which no patient has.

Each constant of the function is tried as the label of some made-up patients. The function *looks
for* a label if it answers otherwise for it than for labels that differ from it only at the end.
This holds whether it uses `==`, `in`, a dictionary, `match` or `startswith`.
"""

import functools
import itertools
import math
import re
import sys
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from ...model.classes import (
    MELD_CLASSES,
    MELD_POINTS,
    MXP,
    PAPER_INDICATIONS,
    Classes,
    PatientClass,
)
from ...model.model import Labels
from ...model.policy import Candidate, Policy, importing_from
from ..tables import cells
from .constants import constants_of
from .own_labels import indication_labels

Label = str | int
Answers = tuple[float | None, ...]  # a priority for each made-up patient, or None for a failure

WAITS = (0.0, 0.3, 0.8, 2.0, 12.0)  # in years, of the made-up patients at each MELD
HAZARDS = (0.01, 0.1, 0.5, 3.0)  # a year; they take these in turn
BENEFITS = (0.5, 3.0, 7.0)  # in years, likewise
# In place of a label's last character. A rule that parses a number treats these two differently.
OTHER_ENDINGS = ("?", "97")
LONGEST_LABEL = 80  # characters
MOST_TRIED = 200  # constants, the texts before the numbers
MOST_SHOWN = 8
LEAST_CODE = 100  # a lower number is taken for points, unless the list's own labels are numbers
MELD_SCORES = range(cells.MELD_FLOOR, cells.MELD_CAP + 1)


class Attribute(NamedTuple):
    """An attribute of a patient that holds a label."""

    name: str
    held: Sequence[str]  # the labels that a patient can have
    meanings: Mapping[str, str]  # the one of those that each other spelling stands for
    may_be_absent: Collection[str]  # labels that a rule may name although this list has none
    numbers: range  # those that a rule might mistake for a label
    for_finer_groups: str  # what to do if none of the labels held will do


def label_warnings(policy: Policy, classes: Classes, labels: Labels) -> list[str]:
    """A warning for each attribute in which the policy looks for labels that no patient has.

    Call it once the policy is tabulated, in case the function remembers its answers.
    """
    if policy.priority is None:
        return []
    indication = _indication(classes, labels)
    finer = "For other cuts, read patient.meld"
    meld_class = Attribute("meld_class", MELD_CLASSES, {}, (), MELD_SCORES, finer)
    patients = _made_up_patients(indication.held)
    texts = []
    with importing_from(policy.folder), warnings.catch_warnings(action="ignore"):
        if policy.folder is not None:  # a file's function may import others when it is called
            for patient in patients:
                _answer(policy.priority, patient, "indication", patient.indication)
        held = {*indication.held, *meld_class.held}
        absent = [label for label in _labels_in(policy.priority) if label not in held]
        for attribute in indication, meld_class:
            if slips := _slips(policy.priority, attribute, absent, patients):
                texts.append(_warning(policy.name, attribute, slips))
    return texts


def _indication(classes: Classes, labels: Labels) -> Attribute:
    configured = indication_labels(labels, classes)
    meanings = cells.words("indication", configured, classes.indications)
    # A group has no patient if the config maps its name to another group, and nothing to it.
    held = [
        name
        for name in classes.indications
        if meanings[cells.canonical(name)] == name or name in configured.values()
    ]
    meanings = {written: name for written, name in meanings.items() if written != cells.REST}
    has_own_groups = not set(classes.indications) <= set(PAPER_INDICATIONS)
    may_be_absent = ("OTHER", MXP) if has_own_groups else PAPER_INDICATIONS
    finer = "To tell other groups apart, list them under indications: in the config, and calibrate"
    has_codes = any(written.isdecimal() for written in meanings)
    codes = range(0 if has_codes else LEAST_CODE, sys.maxsize)
    return Attribute("indication", held, meanings, may_be_absent, codes, finer)


def _made_up_patients(indications: Sequence[str]) -> list[Candidate]:
    """A patient for each wait and MELD score, who take the other attributes in turn."""
    rows = zip(
        itertools.product(WAITS, MELD_POINTS),
        itertools.cycle(indications),
        itertools.cycle(HAZARDS),
        itertools.cycle(BENEFITS),
    )
    patients = []
    for (waited, score), indication, hazard, benefit in rows:
        of_class = PatientClass(indication, score)
        fields = (indication, of_class.band, of_class.meld, waited, hazard)
        patients.append(Candidate(*fields, risk=hazard, benefit=benefit))
    return patients


def _slips(
    priority: Callable[[Candidate], float],
    attribute: Attribute,
    absent: list[Label],
    patients: list[Candidate],
) -> list[Label]:
    """Those `absent` labels that the function looks for, without finding the patients meant."""

    @functools.cache
    def answers_for(label: Label) -> Answers:
        return tuple(_answer(priority, patient, attribute.name, label) for patient in patients)

    def is_looked_for(label: Label) -> bool:
        answers = answers_for(label)
        always_fails = set(answers) == {None}
        if always_fails or answers == answers_for(OTHER_ENDINGS[0]):
            return False
        one, other = (answers_for(str(label)[:-1] + ending) for ending in OTHER_ENDINGS)
        return one == other != answers

    def is_harmless(label: Label) -> bool:
        """So is "hcc" in a rule that ignores case, or "CHC" in one that names HCC beside it."""
        meant = _meant_by(label, attribute)
        if not meant:
            return label in attribute.may_be_absent
        return answers_for(label) in map(answers_for, meant)

    tried = [label for label in absent if isinstance(label, str) or label in attribute.numbers]
    return [label for label in tried if is_looked_for(label) and not is_harmless(label)]


def _answer(
    priority: Callable[[Candidate], float], patient: Candidate, attribute: str, label: Label
) -> float | None:
    """The priority that a patient would have with this label."""
    fields = patient._asdict() | {attribute: label}
    try:
        answer = float(priority(Candidate(**fields, risk=patient.risk, benefit=patient.benefit)))
    except (Exception, SystemExit):  # a failure on a real patient is reported when the rule is run
        return None
    return None if math.isnan(answer) else answer


def _labels_in(priority: Callable[[Candidate], float]) -> list[Label]:
    """The function's constants that could be labels, with the words of a text such as "a|b"."""
    constants = constants_of(priority)
    numbers = [constant for constant in constants if isinstance(constant, int)]
    texts = [constant for constant in constants if isinstance(constant, str) and constant.strip()]
    texts = [text for text in texts if len(text) <= LONGEST_LABEL]
    words = [word for text in texts for word in re.findall(r"\w[\w+-]*", text)]
    labels: list[Label] = [*texts, *words, *numbers]
    return list(dict.fromkeys(labels))[:MOST_TRIED]


def _meant_by(label: Label, attribute: Attribute) -> list[str]:
    """The patients' label that this one is a spelling of, or else those that overlap with it."""
    text = cells.canonical(str(label))
    if text in attribute.meanings:
        return [attribute.meanings[text]]
    return [name for name in attribute.held if text in cells.fold(name) or cells.fold(name) in text]


def _warning(policy: str, attribute: Attribute, slips: list[Label]) -> str:
    count = "a label" if len(slips) == 1 else f"{len(slips)} labels"
    shown = slips[:MOST_SHOWN]
    fixes = [
        f"Write {meant!r} in place of {label!r}."
        for label in shown
        if (meant := attribute.meanings.get(cells.canonical(str(label))))
    ]
    if len(fixes) < len(shown):
        fixes.append("Write one of these, or remove that part of the rule.")
    return (
        f"Warning: policy {policy} compares patient.{attribute.name} with {count} that no patient "
        f"has: {', '.join(map(repr, shown))}. That comparison is never true, so the results are "
        f"not those of the rule that was meant. A rule sees {', '.join(map(repr, attribute.held))}"
        f". {' '.join(fixes)} {attribute.for_finer_groups}."
    )
