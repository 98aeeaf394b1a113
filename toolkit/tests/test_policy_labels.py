"""A policy may use the labels of the user's export, or is told that no patient has them."""

import enum
import functools
import re
import shutil
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

import liverqueue as lq
from liverqueue.cli import main
from liverqueue.model.classes import MELD_CLASSES, PAPER_CLASSES, Classes
from liverqueue.model.settings import DataOptions
from liverqueue.reading.models.policy_file import read_policy
from liverqueue.reading.models.rule_labels import label_warnings
from liverqueue.reading.tables.layout import resolved

from .helpers import ROOT, SHORT, warnings_of

CASES = ROOT / "tests/cases"
CODED = CASES / "points_labels"
LABELS = {"indication": {"4400": "HCC", "4401": "HCC", "tumour": "HCC"}}
ONE_RUN = {"replications": 1, **SHORT}
BONUS = {"CHC": 5, "MXP": 3}
BONUS_TABLE = pd.DataFrame({"points": [5.0, 3.0]}, index=["CHC", "MXP"])
PATTERN = re.compile("CHC|MXP")


class Group(enum.StrEnum):
    CANCER = "CHC"


class Weighted:
    def __init__(self, weights):
        self.weights = weights

    def __call__(self, patient):
        return self.weights.get(patient.indication, 1)


def by_match(patient):
    match patient.indication:
        case "CHC" | "MXP":
            return 30
    return patient.meld


def bonus_for(label, patient):
    return patient.meld + 5 * (patient.indication == label)


def by_unpacking(patient):
    indication, _, meld, *_ = patient
    return meld + (indication == "CHC")


def warning_for(priority, classes=PAPER_CLASSES, labels=LABELS):
    return "\n".join(label_warnings(lq.Policy("mine", priority=priority), classes, labels))


@pytest.mark.parametrize(
    ("priority", "label"),
    [
        (lambda p: p.meld + (p.indication == "CHC"), "CHC"),
        (lambda p: p.meld + (p.indication != "tumour"), "tumour"),
        (lambda p: p.indication in ("CHC", "MXP"), "CHC"),
        (lambda p: p.indication in {"CHC", "MXP"}, "CHC"),
        (lambda p: {"CHC": 2}.get(p.indication, 1), "CHC"),
        (lambda p: BONUS.get(p.indication, 0), "CHC"),
        (lambda p: BONUS_TABLE.points.get(p.indication, 0), "CHC"),
        (lambda p: {("CHC", "6-14"): 2}.get((p.indication, p.meld_class), 1), "CHC"),
        (lambda p: p.indication.startswith("CHC"), "CHC"),
        (lambda p: p.indication.lower() == "chc", "chc"),
        (lambda p: bool(PATTERN.fullmatch(p.indication)), "CHC"),
        (lambda p: p.indication == Group.CANCER, "CHC"),
        (lambda p: p.indication == "hcc", "hcc"),
        (lambda p: p.indication == "HCC ", "HCC "),
        (lambda p: p.indication == 4400, 4400),
        (lambda p: p.indication in ("4400", "4401"), "4401"),
        (lambda p: p.indication == "CHC" and p.waited_years > 0.5 and p.meld < 20, "CHC"),
        (by_match, "CHC"),
        (by_unpacking, "CHC"),
        (Weighted({"CHC": 2}), "CHC"),
        (functools.partial(bonus_for, "CHC"), "CHC"),
        (functools.cache(by_match), "CHC"),
    ],
)
def test_a_rule_with_another_label_for_hcc_is_told_what_to_write(priority, label):
    assert f"Write 'HCC' in place of {label!r}" in warning_for(priority)


@pytest.mark.parametrize(
    ("priority", "attribute", "label"),
    [
        (lambda p: p.indication in ("HHC", "MXP"), "indication", "HHC"),
        (lambda p: p.indication.startswith("CH"), "indication", "CH"),
        (lambda p: "cancer" in p.indication.lower(), "indication", "cancer"),
        (lambda p: p.indication == 4215, "indication", 4215),
        (lambda p: p.meld_class == "36+", "meld_class", "36+"),
        (lambda p: p.meld_class in ("31-40", "26-30"), "meld_class", "31-40"),
        (lambda p: p.meld_class == 36, "meld_class", 36),
    ],
)
def test_an_unknown_label_is_named(priority, attribute, label):
    expected = f"patient.{attribute} with a label that no patient has: {label!r}."
    assert expected in warning_for(priority)


@pytest.mark.parametrize(
    "priority",
    [
        lambda p: p.indication in ("HCC", "CHC", 4400),
        lambda p: p.indication.lower() == "hcc",
        lambda p: p.indication.startswith("CIR"),
        lambda p: p.indication[0] == "H" and len("Higher"),
        lambda p: p.indication in "HCC MXP",
        lambda p: {"CHC": "HCC"}.get(p.indication, p.indication) == "HCC",
        lambda p: int(p.meld_class.split("-")[0]) + int("26"),
        lambda p: int(str(p.meld_class).split("-")[-1]) + 2,
        lambda p: p.meld_class.split("-")[0] == "26",
        lambda p: MELD_CLASSES.index(p.meld_class),
        lambda p: np.interp(p.meld, [6, 40], [0, 1000]) + len(p.indication),
    ],
)
def test_a_sound_rule_gets_no_warning(priority):
    assert warning_for(priority) == ""


@pytest.mark.parametrize("groups", [["CIRRH", "HCC", "OTHER", "MXP"], ["CIRRH"], ["HCC", "OTHER"]])
def test_no_shipped_policy_warns_on_any_of_the_paper_s_groups(groups):
    classes = Classes.of(groups)
    policies = [read_policy(path, classes) for path in ROOT.glob("examples/policies/*.py")]
    assert len(policies) > 5
    assert not [text for policy in policies for text in label_warnings(policy, classes, {})]


def test_beside_own_groups_a_rule_may_name_other_and_mxp_but_not_a_group_that_was_split():
    classes = Classes.of(["alcohol", "HCC_F", "HCC_M"])
    assert warning_for(lambda p: p.indication in ("OTHER", "MXP"), classes) == ""
    assert warning_for(lambda p: p.indication.startswith("HCC"), classes) == ""
    assert "has: 'HCC'." in warning_for(lambda p: p.indication == "HCC", classes)


def test_a_number_is_named_on_a_list_without_codes_and_beside_groups_that_are_codes():
    assert "has: 4400." in warning_for(lambda p: p.indication == 4400, labels={})
    numbered = Classes.of(["1", "2"])
    assert "Write '2' in place of 2." in warning_for(lambda p: p.indication == 2, numbered, {})


def test_a_group_that_the_config_merges_into_another_has_no_patient():
    merged = {"indication": {"HCC": "OTHER"}}
    text = warning_for(lambda p: p.indication == "HCC", labels=merged)
    assert "Write 'OTHER' in place of 'HCC'" in text


def test_a_label_in_a_file_beside_the_rule_is_found(tmp_path):
    (tmp_path / "weights.py").write_text("BY_GROUP = {'CHC': 2}\n")
    (tmp_path / "mine.py").write_text(
        "lottery = True\n"
        "def priority(p):\n"
        "    import weights\n"
        "    return weights.BY_GROUP.get(p.indication, 1)\n"
    )
    policy = read_policy(tmp_path / "mine.py", PAPER_CLASSES)
    assert "in place of 'CHC'" in label_warnings(policy, PAPER_CLASSES, {})[0]


def test_made_up_patients_do_not_enter_a_rule_s_memory_before_the_real_ones(tenth):
    risks = {}

    def remembering(patient):
        key = (patient.indication, patient.meld_class, patient.waited_years)
        return risks.setdefault(key, patient.risk) * (2 if patient.indication == "HCC" else 1)

    def plain(patient):
        return patient.risk * (2 if patient.indication == "HCC" else 1)

    assert counts_under(tenth, remembering).equals(counts_under(tenth, plain))


def test_a_stored_model_warns_of_the_rule_and_not_of_its_correction(tmp_path, capsys):
    case = CASES / "rule_own_label"
    model = tmp_path / "model"
    lq.calibrate(case / "data", model, labels={"indication": {"CHC": "HCC"}})
    simulate = ["simulate", str(model), "--replications=1", "--warmup-years=1"]
    for flag in "--policy", "--warmup-policy":
        assert main([*simulate, flag, str(case / "rival.py")]) == 0
        assert capsys.readouterr().err.count("Warning: policy rival compares") == 1
    assert main([*simulate, "--policy", str(case / "mended.py")]) == 0
    assert "compares" not in capsys.readouterr().err


def test_a_slip_in_the_list_s_own_rule_is_among_the_warnings_of_the_data():
    case = CASES / "rule_own_label"
    model = lq.calibrate(case / "data", status_quo=case / "rival.py")
    assert "Write 'HCC' in place of 'CHC'" in warnings_of(model.notes)


# Points tables


@pytest.fixture(scope="module")
def coded(tmp_path_factory):
    """The folder of a model whose export says 4400 for HCC."""
    folder = tmp_path_factory.mktemp("coded")
    lq.calibrate(CODED / "data", folder, labels=LABELS, status_quo=CODED / "points.csv")
    return folder


def coded_points():
    return pd.read_csv(CODED / "points.csv", dtype={"indication": str})


def counts_under(model, policy):
    with warnings.catch_warnings(category=lq.ModelWarning, action="ignore"):
        return lq.simulate(model, policy, 0.3, **ONE_RUN)


def test_a_points_table_is_read_by_the_model_s_labels_in_every_form(coded, tmp_path):
    points = coded_points()
    expected = counts_under(coded, points.replace({"indication": {"4400": "HCC"}}))
    twice = pd.concat([points, points[points.indication == "4400"].assign(indication=4401)])
    twice.to_csv(tmp_path / "twice.csv", index=False)
    lq.write_model(lq.read_model(coded), tmp_path / "copy")
    shutil.copy(CODED / "points.csv", tmp_path / "copy/score.csv")

    synonym = points.replace({"indication": {"4400": "chc"}})
    forms = [CODED / "points.csv", points, lq.Policy("mine", points=points), synonym, twice]
    for policy in *forms, tmp_path / "twice.csv", "SCORE":
        assert counts_under(tmp_path / "copy", policy).equals(expected)
    assert not counts_under(coded, "FCFS").equals(expected)


def test_a_points_table_may_use_a_layout_s_codes_and_column_names(tmp_path):
    labels = resolved(DataOptions(layout="star")).labels
    path = tmp_path / "points.csv"
    coded_points().rename(columns={"indication": "DGN_TCR"}).to_csv(path, index=False)
    points = read_policy(path, PAPER_CLASSES, labels).points
    assert points.query("indication == 'HCC'").points.tolist()[:2] == [14, 30]


def test_two_labels_of_one_group_with_different_points_are_refused(coded):
    points = coded_points()
    other = points[points.indication == "4400"].assign(indication="4401", points=40)
    with pytest.raises(lq.InputError, match="row 30: 4401 and 4400 are both read as HCC"):
        counts_under(coded, pd.concat([points, other], ignore_index=True))


def test_a_group_s_own_name_keeps_its_meaning_in_a_points_table(tmp_path):
    path = tmp_path / "points.csv"
    coded_points().replace({"indication": {"4400": "HCC"}}).to_csv(path, index=False)
    merged = read_policy(path, PAPER_CLASSES, {"indication": {"HCC": "OTHER"}})
    assert merged.points.equals(read_policy(path, PAPER_CLASSES).points)


def test_an_unknown_label_asks_for_a_new_calibration(coded):
    without_labels = replace(lq.read_model(coded), labels={})
    with pytest.raises(lq.InputError, match=r"'4400' is not known.* calibrate again"):
        counts_under(without_labels, CODED / "points.csv")


# Attributes that no patient has


def test_an_unknown_attribute_gets_a_fix_that_works(tenth):
    case = CASES / "rule_attribute"
    with pytest.raises(lq.InputError, match=r"rival.py, line 2\): .* no attribute 'age'") as caught:
        counts_under(tenth, case / "rival.py")
    message, block, _ = str(caught.value).split("\n\n")
    assert all(f".{name}" in message for name in (*lq.Candidate._fields, "risk", "benefit"))

    export = pd.read_csv(case / "data/export.csv.gz")
    export["age"] = 40 + export.id % 35
    options = yaml.safe_load(block)
    patients = lq.check(export, **options).groupby("indication").patients.sum()
    assert patients["older"] == (export.age >= 65).sum()

    model = lq.calibrate(export, **options)
    first = counts_under(model, lambda p: p.indication == "older")
    last = counts_under(model, lambda p: p.indication != "older")
    older = first.indication == "older"
    assert first.transplanted[older].sum() > 2 * last.transplanted[older].sum()


@pytest.mark.parametrize("has_bonus", [False, True])
def test_a_rule_may_name_a_variable_that_is_set_only_for_another_case(has_bonus):
    if has_bonus:
        bonus = {"tumeur_x": 5}

    def priority(patient):
        return patient.meld + (bonus.get(patient.indication, 0) if has_bonus else 0)

    texts = label_warnings(lq.Policy("mine", priority=priority), PAPER_CLASSES, {})
    assert ["tumeur_x" in text for text in texts] == ([True] if has_bonus else [])
