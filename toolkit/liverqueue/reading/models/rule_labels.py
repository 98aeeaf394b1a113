"""Warn of a priority function that looks for a label which no patient has.

Each other spelling of a group, and each text or code that the function spells out, is tried as the
label of some made-up patients. The function *looks for* a label if it answers otherwise for it than
for labels that differ from it only at the end, whether it uses `==`, a table or `startswith`.
"""

import contextlib
import functools
import inspect
import itertools
import math
import re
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
from ..formats.spelling import fold
from ..tables import cells
from .own_labels import indication_labels
from .policy_file import policy_files

Label = str | int
Answers = tuple[float | None, ...]  # a priority for each made-up patient, or None for a failure

WAITS = (0.0, 0.3, 0.8, 2.0, 12.0)  # in years, of the made-up patients at each MELD
HAZARDS = (0.01, 0.1, 0.5, 3.0)  # a year; they take these in turn
BENEFITS = (0.5, 3.0, 7.0)  # in years, likewise
# In place of a label's last character. A rule that parses a number treats these two differently.
OTHER_ENDINGS = ("?", "97")
# A short text in quotes, or an integer.
LITERAL = re.compile(r"""(["'])([^"'\n]{1,40})\1|(?<![\w.])(\d+)(?![\w.])""")
MOST_TRIED = 200  # of the function's literals
MOST_SHOWN = 8


class Attribute(NamedTuple):
    """An attribute of a patient that holds a label."""

    name: str
    held: Sequence[str]  # the labels that a patient can have
    meanings: Mapping[str, str]  # the one of those that each other spelling stands for
    may_be_absent: Collection[str]  # labels that a rule may name although this list has none
    for_finer_groups: str  # what to do if none of the labels held will do


def label_warnings(policy: Policy, classes: Classes, labels: Labels) -> list[str]:
    """A warning for each attribute in which the policy looks for labels that no patient has.

    Call it once the policy is tabulated, in case the function remembers its answers.
    """
    if policy.priority is None:
        return []
    indication = _indication(classes, labels)
    finer = "For other cuts, read patient.meld"
    meld_class = Attribute("meld_class", MELD_CLASSES, {}, (), finer)
    patients = _made_up_patients(indication.held)
    spelled = _literals(policy)
    synonyms: list[Label] = [int(name) for name in indication.meanings if name.isdecimal()]
    for name in indication.meanings:
        synonyms += [name, name.upper(), name.capitalize()]
    texts = []
    with importing_from(policy.folder), warnings.catch_warnings(action="ignore"):
        for attribute, tried in (indication, spelled + synonyms), (meld_class, spelled):
            if slips := _slips(policy.priority, attribute, tried, patients):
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
    return Attribute("indication", held, meanings, may_be_absent, finer)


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
    labels: list[Label],
    patients: list[Candidate],
) -> list[Label]:
    """Those labels that the function looks for, without finding the patients meant."""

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

    slips: dict[str, Label] = {}  # a rule that ignores case looks for several spellings of one
    for label in labels:
        if label not in attribute.held and is_looked_for(label) and not is_harmless(label):
            slips.setdefault(cells.canonical(str(label)), label)
    return list(slips.values())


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


def _literals(policy: Policy) -> list[Label]:
    """The texts and integers in a policy's files, or else in its function and that one's tables."""
    if policy.file:
        scripts = [path for path in policy_files([str(policy.file)]) if path.suffix == ".py"]
        source = "\n".join(path.read_text(errors="replace") for path in scripts)
    elif inspect.isfunction(function := policy.priority):
        code = function.__code__
        values = [code.co_consts, *map(function.__globals__.get, code.co_names)]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # a variable that was never assigned
                values.append(cell.cell_contents)
        source = repr(values)
    else:
        source = repr(policy.priority)
    literals = (text or int(digits) for _, text, digits in LITERAL.findall(source))
    return list(dict.fromkeys(literals))[:MOST_TRIED]


def _meant_by(label: Label, attribute: Attribute) -> list[str]:
    """The patients' label that this one is a spelling of, or else those that overlap with it."""
    text = cells.canonical(str(label))
    if text in attribute.meanings:
        return [attribute.meanings[text]]
    return [name for name in attribute.held if text in fold(name) or fold(name) in text]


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
