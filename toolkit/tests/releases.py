"""The calls whose results are frozen in tests/format_2, format_3 and format_4.

Each uses the interface of its own release alone.
"""

import pandas as pd

import liverqueue as lq

RUNS = {"replications": 3, "warmup_years": 6, "study_years": 3}
POLICIES = [
    *("ESDF", "SCORE", "PRACTICE", "EDF", "FCFS"),
    lq.Policy("sickest", priority=lambda p: p.hazard),
    lq.Policy("newest", priority=lambda p: p.meld - 30 * p.waited_years),
    lq.Policy("rising", priority=lambda p: p.meld + 10 * p.waited_years),
    lq.Policy("lottery", priority=lambda p: p.hazard, lottery=True),
]
# The names of the cases are stored in policies.csv.
CASES = {
    "plain": {},
    "steps": {"engine": "steps"},
    "switch": {"warmup_policy": "PRACTICE"},
    "few suit": {"suitable_share": 0.2},
    "paper's changes": {"meld_change_rate": 0.5},
}
FORMAT_3_POLICIES = [
    *POLICIES,
    lq.Policy("by risk", priority=lambda p: p.risk),
    lq.Policy("by benefit", priority=lambda p: p.benefit),
]
FORMAT_3_CASES = {name: CASES[name] for name in ("plain", "steps", "switch")}
FORMAT_3_CASES["all suit"] = {"suitable_share": 1}


def policies(model, rules=POLICIES, cases=CASES):
    """The totals of every policy, under each way of running it."""
    counts = {
        case: lq.compare(model, rules, [0.3], **RUNS, **options) for case, options in cases.items()
    }
    groups = pd.concat(counts, names=["case"]).groupby(["case", "policy", "indication"])
    return groups[["listed", "transplanted", "ddts", "removed", "waiting"]].sum().reset_index()


def summary(model, data):
    """The summary of format 2, against observed practice and with two draws of the fit."""
    draws = lq.calibrations(data, 2)
    options = RUNS | {"warmup_policy": "PRACTICE", "other_removals": "recipient"}
    return lq.summary(model, ["PRACTICE", "ESDF"], 0.3, None, draws, **options)


def full_summary(model, rule):
    """The summary of formats 3 and 4, against the list's own rule and with higher hazards."""
    options = RUNS | {
        "warmup_policy": rule,
        "corrected_hazards": True,
        "other_removals": "recipient",
    }
    return lq.summary(model, [rule, "ESDF"], [0, 0.3], full=True, **options)


def trace(model):
    return lq.trace(model, "ESDF", 0.3, warmup_years=0.5, study_years=0.5, cohort_years=0.5)
