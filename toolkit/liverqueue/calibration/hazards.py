"""Fit the hazard of one event by a Cox model (the paper's sections 2.3 and 4.2).

A patient of indication s and MELD class m, who has waited a time t, has the hazard

    h(t) = h0_s(t) * exp(beta_m)

Each indication has its own baseline h0_s, and all share the coefficients beta_m, which are 0 for
the lowest class. Any other way of leaving the list censors, so this is a cause-specific hazard.
`fit_law` takes the steps in order, and its notes say what was done where the data are too thin.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model import everyone
from ..model.classes import DAYS_PER_YEAR, PatientClass, by_meld
from ..model.data import Data
from ..model.tables import Floats
from . import baseline, cox, proportionality

ClassKey = tuple[str, str]  # an indication and a MELD class
CLASS_BASELINE_EVENTS = 30  # that a class needs for a baseline of its own
REJECTION_LEVEL = 0.01  # of the test of proportional hazards


class FollowUp(NamedTuple):
    """The time at risk of one event."""

    rows: pd.DataFrame | None  # by patient, with `days` and `event`. A life table has none
    cells: pd.DataFrame  # a life table: `events` and `person_days` by class and interval

    @property
    def has_events(self) -> bool:
        return bool(self.cells.events.any())


@dataclass(frozen=True, eq=False)
class LawFit:
    """A fitted Cox model. A baseline is a table of pieces: `from_years`, `events`, `per_year`."""

    law: str  # which event, such as "ddts"
    rows: pd.DataFrame | None  # the follow-up that it was fitted on, as in FollowUp
    cells: pd.DataFrame  # likewise, with `weighted_days`: person-days times the hazard ratio
    groups: dict[str, int]  # for each MELD class, the number of its coefficient; 0 is the reference
    coef: Floats  # beta, for the groups from 1 on
    covariance: Floats
    baselines: dict[str, pd.DataFrame]  # h0, by indication
    class_baselines: dict[ClassKey, pd.DataFrame]  # for classes whose hazard is not proportional
    notes: list[str]

    def hazards(self, classes: Sequence[PatientClass]) -> pd.DataFrame:
        """The hazard of each class a year, piece by piece: its baseline times its hazard ratio."""
        hazard_ratios = np.exp(cox.with_reference(self.coef))
        rows = []
        for indication, meld_class, _ in classes:
            if (indication, meld_class) in self.class_baselines:
                pieces = self.class_baselines[indication, meld_class]
                hazard_ratio = 1.0
            else:
                pieces = self.baselines[indication]
                hazard_ratio = hazard_ratios[self.groups[meld_class]]
            for start, rate in zip(pieces.from_years, pieces.per_year, strict=True):
                rows.append((self.law, indication, meld_class, start, rate * hazard_ratio))
        columns = ["law", "indication", "meld_class", "from_years", "per_year"]
        return pd.DataFrame(rows, columns=columns)

    def coefficients(self) -> pd.DataFrame:
        """Each MELD class's beta, and its standard error."""
        groups = list(self.groups.values())
        coef = cox.with_reference(self.coef)[groups]
        variance = cox.with_reference(self.covariance.diagonal())[groups]
        labels = {"law": self.law, "meld_class": list(self.groups)}
        return pd.DataFrame(labels | {"coef": coef, "se": np.sqrt(variance)})


def fit_law(
    law: str,
    follow_up: FollowUp,
    needed: Sequence[PatientClass],
    tail_events: int,
    exempt: Collection[ClassKey] | None,
) -> LawFit:
    """Fit a hazard that has events, for the classes in its follow-up and the `needed` ones.

    `exempt` names the classes that get a baseline of their own. With None, a test chooses them.
    """
    rows, cells = follow_up
    notes: list[str] = []

    # 1. The coefficients maximise the partial likelihood, stratified by indication.
    risk_sets = cox.by_interval(cells) if rows is None else cox.by_event(rows)
    groups = _coefficient_groups(law, cox.estimable(risk_sets), cells, needed, notes)
    try:
        coef, covariance = cox.maximise(risk_sets.grouped(groups))
    except cox.NoConvergenceError:
        raise InputError(
            f"the Cox model of the {law} law does not converge. Some MELD class has too few "
            "events in the follow-up: see `liverqueue check`, and add more years of follow-up"
        ) from None

    # 2. An indication's baseline is Breslow's: events / (time at risk * hazard ratio).
    hazard_ratios = np.exp(cox.with_reference(coef))[cells.meld_class.map(groups)]
    cells = cells.assign(weighted_days=cells.person_days * hazard_ratios)
    indications = dict.fromkeys([*cells.indication, *(c.indication for c in needed)])
    baselines = {name: _baseline(law, name, cells, tail_events, notes) for name in indications}

    # 3. Where hazards are not proportional, a class's hazard is its own events / time at risk.
    if exempt is None:
        exempt = _not_proportional(law, cells, len(coef), notes)
    unweighted = cells.assign(weighted_days=cells.person_days)
    class_baselines = {
        key: baseline.pieces(class_cells, tail_events)
        for key, class_cells in unweighted.groupby(["indication", "meld_class"])
        if key in exempt
    }
    return LawFit(law, rows, cells, groups, coef, covariance, baselines, class_baselines, notes)


def follow_up_of(data: Data, law: str) -> FollowUp:
    """The part of the data that a law is fitted on. `Data.at_risk` says who is at risk of what."""
    rows = data.at_risk(law)
    if rows is None:
        assert data.life_table is not None
        cells = data.life_table[data.life_table.law == law]
        if law == "predicted" and cells.empty:  # MXP's predicted law is that of their transplants
            cells = data.life_table.query("law == 'transplanted' and indication == 'MXP'")
        return FollowUp(None, cells)
    if not rows.event.any():
        return FollowUp(rows, pd.DataFrame({"events": []}))
    return FollowUp(rows, baseline.life_table(rows, baseline.CUT_POINTS[data.method]))


def _coefficient_groups(
    law: str,
    estimable: list[str],
    cells: pd.DataFrame,
    needed: Sequence[PatientClass],
    notes: list[str],
) -> dict[str, int]:
    """Number the coefficients of the `estimable` MELD classes, from 0 for the lowest.

    Any other class shares the coefficient of the nearest estimable class below it, or else of the
    lowest one.
    """
    events = cells.groupby("meld_class").events.sum()
    groups = {}
    group = 0
    for name in by_meld([*(c.meld_class for c in needed), *events.index]):
        if name in estimable:
            group = estimable.index(name)
        else:
            if name not in events:
                cause = "no follow-up"
            elif events[name] == 0:
                cause = "no event"
            else:
                cause = "a coefficient that does not converge (no overlap with other classes)"
            notes.append(
                f"Warning: {law} law: MELD {name} has {cause}, "
                f"and shares the coefficient of {estimable[group]}."
            )
        groups[name] = group
    return groups


def _baseline(
    law: str, indication: str, cells: pd.DataFrame, tail_events: int, notes: list[str]
) -> pd.DataFrame:
    """An indication's baseline hazard, or a substitute if it has no follow-up or no event."""
    stratum = cells[cells.indication == indication]
    events = stratum.events.sum()
    in_words = (
        f"the group of {everyone.IN_PROSE}" if everyone.is_everyone(indication) else indication
    )
    opening = f"Warning: {law} law: {in_words} has"
    if stratum.empty:
        notes.append(f"{opening} no follow-up, and takes the other indications' pooled baseline.")
        return baseline.pieces(cells, tail_events)
    if events == 0:
        notes.append(
            f"{opening} no event. Its baseline is constant: half an event over its follow-up, "
            "and at most the other indications' rate."
        )
        pooled_rate = cells.events.sum() / cells.weighted_days.sum()
        per_day = min(0.5 / stratum.weighted_days.sum(), pooled_rate)
        return pd.DataFrame({"from_years": [0.0], "events": 0, "per_year": per_day * DAYS_PER_YEAR})
    if events < tail_events:
        notes.append(f"{opening} few events ({events}), so its baseline is uncertain.")
    return baseline.pieces(stratum, tail_events)


def _not_proportional(
    law: str, cells: pd.DataFrame, coefficients: int, notes: list[str]
) -> list[ClassKey]:
    """If the data reject proportional hazards, the classes with enough events to stand alone."""
    if proportionality.lack_of_fit(cells, coefficients) >= REJECTION_LEVEL:
        return []
    events = cells.groupby(["indication", "meld_class"]).events.sum()
    exempt = list(events.index[events >= CLASS_BASELINE_EVENTS])
    notes.append(
        f"The {law} law rejects proportional hazards. A class needs {CLASS_BASELINE_EVENTS} "
        f"events for a baseline of its own, and {len(exempt) or 'none'} of the {len(events)} "
        "classes have them."
    )
    return exempt
