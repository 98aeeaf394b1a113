"""The chance that an organ suits a patient and is taken, from the top of the list's own rule.

An organ passes a set of patients at the top only if it suits none of them. If they are n on
average, that happens with a chance of about exp(-share * n), and the follow-up shows how often.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..model.classes import DAYS_PER_YEAR
from ..model.data import Data
from ..model.model import Model
from ..model.settings import Settings
from ..model.tables import Floats
from ..reading.models.policy_file import read_policy
from ..simulation.rules import priorities_by_day, rule_of
from ..simulation.system import systems
from .hazards import sample

TOP_SHARE, TOP_LEAST = 0.1, 30  # of the transplants: those that mark off the top of the rule
MOST_OFFERED = 1.5  # organs offered for each one used, at most
LONGEST = 20  # years of waiting that are read
UNFITTED = (
    "Warning: acceptance is not fitted, since {}. Every organ will suit every patient, which "
    "flatters a rule that serves the sickest first. Set suitable_share to see what that changes."
)


class Acceptance(NamedTuple):
    share: float = 1.0
    offered: float = 1.0  # organs offered, for each one that the donors count
    transplants: float = 0  # at the top of the rule
    note: str = ""

    def applied(self, model: Model, rng: np.random.Generator | None = None) -> Model:
        share = self.share
        if rng is not None and self.transplants:
            share *= rng.gamma(self.transplants) / self.transplants
        donors, past = (
            None if table is None else table.assign(per_year=table.per_year * self.offered)
            for table in (model.donors, model.donors_by_period)
        )
        assert donors is not None
        return dataclasses.replace(
            model,
            suitable_share=min(1.0, share),
            donors=donors,
            donors_by_period=past,
            notes=(*model.notes, self.note),
        )


def fit_acceptance(data: Data, model: Model) -> Acceptance:
    """This is also where a rule that fails on some patient is first found out."""
    policy = read_policy(data.options.status_quo, model.classes)
    years, served = _by_day(data, model)
    horizon = years.shape[1] / DAYS_PER_YEAR
    settings = Settings(warmup_years=0, study_years=horizon, cohort_years=horizon)
    priorities = priorities_by_day(
        rule_of(policy, model, systems(model, settings)[0], settings), years.shape
    )
    if priorities is None:
        return Acceptance(note=UNFITTED.format(f"{policy.name} is a draw, and has no fixed top"))
    if served.sum() < 2 * TOP_LEAST or not model.donors.per_year.any():
        cause = f"it needs donors and {2 * TOP_LEAST} transplants, of which there are"
        return Acceptance(note=UNFITTED.format(f"{cause} {served.sum():.0f}"))

    seen = years > 0
    order = np.lexsort((seen.nonzero()[1], priorities[seen]))[::-1]
    years, served = years[seen][order].cumsum(), served[seen][order].cumsum()
    top = np.searchsorted(served, max(TOP_LEAST, TOP_SHARE * served[-1]))
    offered = _offered(served[top] / served[-1], years[top] / years[-1])
    counted = offered if data.organs_were_used else 1.0
    span = offered * served[-1] / (counted * _organs_a_year(data, model))
    passed = 1 - served[top] / (offered * served[-1])
    share = -np.log(max(passed, 1e-9)) / (years[top] / span * _same_group(model))
    note = (
        f"Acceptance is fitted on the {served[top]:,.0f} transplants at the top of {policy.name}, "
        f"which came at {served[top] / years[top]:.3g} a patient-year. An organ suits any one "
        f"patient with a chance of {min(1, share):.2g}, under every rule."
    )
    if counted > 1.005:
        note += (
            f" Some organs then suit no one, so the donors are raised by {counted - 1:.0%} to give "
            "the transplants observed."
        )
    return Acceptance(float(share), counted, served[top], note)


def _by_day(data: Data, model: Model) -> tuple[Floats, Floats]:
    """The active years and the transplants, by class and whole days waited."""
    rows, cells = sample(data, "transplanted")
    if rows is None:  # a life table's are spread evenly over each interval
        ends = cells.to_days.mask(np.isinf(cells.to_days), cells.from_days + DAYS_PER_YEAR)
        rows = cells.assign(days=ends, patients=cells.person_days / (ends - cells.from_days))
    labels = rows.meld.astype(str) if model.classes != data.classes else rows.meld_class
    known = pd.MultiIndex.from_tuples(model.classes)
    classes = known.get_indexer(
        pd.MultiIndex.from_arrays([rows.indication, labels, np.zeros(len(rows), bool)])
    )
    start, end = rows.get("from_days", 0 * rows.days).to_numpy(), rows.days.to_numpy()
    first = start.clip(max=LONGEST * 365).astype(int)
    last = np.maximum(first, np.ceil(end.clip(max=LONGEST * 365)).astype(int) - 1)

    def spread(totals: Floats, since: np.ndarray) -> Floats:
        changes = np.zeros((len(model.classes), last.max(initial=0) + 2))
        np.add.at(changes, (classes, since), totals / (last + 1 - since))
        np.add.at(changes, (classes, last + 1), -totals / (last + 1 - since))
        return changes.cumsum(axis=1)[:, :-1].round(9)

    years = spread(rows.patients.to_numpy() * (end - start) / DAYS_PER_YEAR, first)
    if "events" in rows:
        return years, spread(rows.events.to_numpy(), first)
    return years, spread((rows.patients * rows.event).to_numpy(), last)


def _offered(transplants: float, years: float) -> float:
    """Organs offered for each one used, given the top's share of the transplants and of the years.

    The chance that an organ passes the whole list follows from the chance that it passes the top.
    """

    def excess(offered: float) -> float:
        return float(np.log1p(-transplants / offered) - years * np.log1p(-1 / offered))

    least = 1 + 1e-9
    if excess(least) <= 0:
        return 1.0
    return MOST_OFFERED if excess(MOST_OFFERED) >= 0 else brentq(excess, least, MOST_OFFERED)


def _organs_a_year(data: Data, model: Model) -> float:
    """Over the follow-up, which may have seen another supply than the latest."""
    if data.organs_were_used:
        assert data.dated is not None and data.period is not None
        rows, days = data.dated, (data.period.end - data.period.start).days + 1
        return float(rows.patients[rows.outcome == "transplanted"].sum() / days * DAYS_PER_YEAR)
    if data.past:
        donors = data.past[1]
        days = donors["last"].max() - donors["first"].min()
        return float(donors.donors.sum() / days * DAYS_PER_YEAR)
    return float(model.donors.per_year.sum())


def _same_group(model: Model) -> float:
    """The chance that an organ and a patient are of one blood group."""
    flows = np.array([(patients.sum(), organs) for patients, organs in model.flows().values()])
    return float((flows / flows.sum(axis=0)).prod(axis=1).sum())
