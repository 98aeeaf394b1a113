"""Fit one law, and say what was done where the data are too thin."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import DAYS_PER_YEAR, PatientClass, by_meld
from ..model.data import Data
from ..model.tables import Floats
from . import baseline, cox, proportionality

OWN_EVENTS = 30  # that a class needs for a baseline of its own
OWN_LEVEL = 0.01  # at which the test must reject proportional hazards


@dataclass(frozen=True, eq=False)
class LawFit:
    law: str
    exits: pd.DataFrame | None  # the rows used, unless the data were a life table
    cells: pd.DataFrame
    groups: dict[str, int]  # MELD class to the number of its coefficient
    coef: Floats  # by group, but for the reference
    covariance: Floats
    baselines: dict[str, pd.DataFrame]
    own: dict[tuple[str, str], pd.DataFrame]  # the pieces of classes with a baseline of their own
    notes: list[str]

    def coefficients(self) -> pd.DataFrame:
        groups = list(self.groups.values())
        coef, variance = np.append(0, self.coef), np.append(0, self.covariance.diagonal())
        columns = {"meld_class": list(self.groups), "coef": coef[groups]}
        return pd.DataFrame({"law": self.law} | columns | {"se": np.sqrt(variance[groups])})

    def hazards(self, classes: Sequence[PatientClass]) -> pd.DataFrame:
        ratios, rows = np.exp(np.append(0, self.coef)), []
        for indication, meld_class, _ in classes:
            pieces, ratio = self.baselines[indication], ratios[self.groups[meld_class]]
            if (indication, meld_class) in self.own:
                pieces, ratio = self.own[indication, meld_class], 1
            rows += [
                (self.law, indication, meld_class, start, rate * ratio)
                for start, _, rate in pieces.to_numpy()
            ]
        return pd.DataFrame(
            rows, columns=["law", "indication", "meld_class", "from_years", "per_year"]
        )


def sample(data: Data, law: str) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """The follow-up that feeds a law, as exits and as a life table (empty without events)."""
    exits = data.at_risk(law)
    if exits is None:
        assert data.life_table is not None
        cells = data.life_table[data.life_table.law == law]
        if law == "predicted" and cells.empty:
            cells = data.life_table.query("law == 'transplanted' and indication == 'MXP'")
        return None, cells
    if not exits.event.any():
        return exits, pd.DataFrame({"events": []})
    return exits, baseline.life_table(exits, baseline.LADDERS[data.method])


def fit_law(
    law: str,
    exits: pd.DataFrame | None,
    cells: pd.DataFrame,
    needed: Sequence[PatientClass],
    tail_events: int,
    free: Collection[tuple[str, str]] | None,
) -> LawFit:
    """Fit a law that has events, for the classes in its follow-up and the `needed` ones.

    `free` names the classes with a baseline of their own. With None, a test chooses them.
    """
    notes: list[str] = []
    sets = cox.by_interval(cells) if exits is None else cox.by_event(exits)
    groups = _groups(law, cox.estimable(sets), cells, {c.meld_class for c in needed}, notes)
    try:
        coef, covariance = cox.maximise(sets.grouped(groups))
    except cox.NoConvergenceError:
        raise InputError(
            f"the Cox model of the {law} law does not converge. Some MELD class has too few "
            "events in the follow-up: see `liverqueue check`, and add more years of follow-up"
        ) from None
    ratio = np.exp(np.append(0, coef))[cells.meld_class.map(groups)]
    cells = cells.assign(risk_days=cells.person_days * ratio)
    indications = dict.fromkeys([*cells.indication, *(c.indication for c in needed)])
    baselines = {name: _baseline(law, name, cells, tail_events, notes) for name in indications}
    free = _free_classes(law, cells, len(coef), notes) if free is None else free
    classes = cells.assign(risk_days=cells.person_days).groupby(["indication", "meld_class"])
    own = {key: baseline.pieces(rows, tail_events) for key, rows in classes if key in free}
    return LawFit(law, exits, cells, groups, coef, covariance, baselines, own, notes)


def _free_classes(
    law: str, cells: pd.DataFrame, coefficients: int, notes: list[str]
) -> list[tuple[str, str]]:
    """Where the data reject proportional hazards, each class that can afford it follows its own."""
    if proportionality.lack_of_fit(cells, coefficients) >= OWN_LEVEL:
        return []
    classes = cells.groupby(["indication", "meld_class"]).events.sum()
    own = list(classes.index[classes >= OWN_EVENTS])
    notes.append(
        f"The {law} law rejects proportional hazards. A class needs {OWN_EVENTS} events for a "
        f"baseline of its own, and {len(own) or 'none'} of the {len(classes)} classes have them."
    )
    return own


def _groups(
    law: str, own: list[str], cells: pd.DataFrame, needed: set[str], notes: list[str]
) -> dict[str, int]:
    """A class without a coefficient of its `own` shares the nearest lower one, else the lowest."""
    events = cells.groupby("meld_class").events.sum()
    groups, melds = {}, by_meld([*needed, *events.index])
    for place, name in enumerate(melds):
        groups[name] = max(0, sum(other in own for other in melds[: place + 1]) - 1)
        if name not in own:
            cause = "no follow-up" if name not in events else "no event"
            if events.get(name):
                cause = "a coefficient that does not converge (no overlap with other classes)"
            notes.append(
                f"Warning: {law} law: MELD {name} has {cause}, "
                f"and shares the coefficient of {own[groups[name]]}."
            )
    return groups


def _baseline(
    law: str, indication: str, cells: pd.DataFrame, tail_events: int, notes: list[str]
) -> pd.DataFrame:
    own = cells[cells.indication == indication]
    events, opening = own.events.sum(), f"Warning: {law} law: {indication} has"
    if own.empty:
        notes.append(f"{opening} no follow-up, and takes the other indications' pooled baseline.")
        return baseline.pieces(cells, tail_events)
    if not events:
        rate = min(0.5 / own.risk_days.sum(), cells.events.sum() / cells.risk_days.sum())
        notes.append(
            f"{opening} no event. Its baseline is constant: half an event over its follow-up, "
            "and at most the other indications' rate."
        )
        return pd.DataFrame({"from_years": [0.0], "events": 0, "per_year": rate * DAYS_PER_YEAR})
    if events < tail_events:
        notes.append(f"{opening} few events ({events}), so its baseline is uncertain.")
    return baseline.pieces(own, tail_events)
