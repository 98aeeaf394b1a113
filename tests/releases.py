"""The calls whose results are frozen in tests/format_2. They use that release's interface alone."""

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
CASES = {
    "plain": {},
    "steps": {"engine": "steps"},
    "switch": {"warmup_policy": "PRACTICE"},
    "few suit": {"suitable_share": 0.2},
    "paper's changes": {"meld_change_rate": 0.5},
}


def policies(model):
    """The totals of every policy, under each way of running it."""
    counts = {
        name: lq.compare(model, POLICIES, [0.3], **RUNS, **own) for name, own in CASES.items()
    }
    totals = pd.concat(counts, names=["case"]).groupby(["case", "policy", "indication"])
    return totals[["listed", "transplanted", "ddts", "removed", "waiting"]].sum().reset_index()


def summary(model, data):
    draws = lq.calibrations(data, 2)
    return lq.summary(
        model, ["PRACTICE", "ESDF"], 0.3, None, draws, warmup_policy="PRACTICE", **RUNS
    )
