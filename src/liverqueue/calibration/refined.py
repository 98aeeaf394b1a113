"""Finer courses than Cox's by class, from a history: MELD by the point, and inactive spells."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.classes import (
    BEFORE_EXCEPTION,
    DAYS_PER_YEAR,
    MELD_POINTS,
    MXP,
    Classes,
    PatientClass,
)
from ..model.data import Data
from ..model.model import Model
from ..model.tables import Floats
from .jumps import Jumps, fit_jumps
from .smooth import PERIODS, Smooth, fit_smooth, terms

LEAST_CHANGES, LEAST_SCORES = 100, 12  # that a history needs, for MELD by the point
BORROWED = 10  # listings that a group borrows from all the others
SMOOTHED = ("ddts", "removed")  # the laws that take the place of Cox's
KEYS = ["indication", "meld_class"]


def why_not_by_point(data: Data) -> str | None:
    """The cause and the mend, if the history cannot give MELD by the point."""
    if data.method == "paper":
        return "the paper's method reads only the class at listing. Set method: registry"
    if data.history is None:
        return "the follow-up has no MELD history. Give a row for each update, with its meld_date"
    if "meld" not in data.history:
        return "the follow-up gives classes. Give the score on every row, in a column meld"
    rows = data.history
    changes, scores = rows.patients[rows.meld != rows.next_meld].sum(), rows.meld.nunique()
    if changes < LEAST_CHANGES or scores < LEAST_SCORES:
        return (
            f"the history is too thin: it has {changes} changes among {scores} scores, and needs "
            f"{LEAST_CHANGES} among {LEAST_SCORES}. Give every MELD update, or more years"
        )
    return None


def by_point(data: Data) -> bool:
    return data.options.status_quo is not None and not why_not_by_point(data)


def has_spells(data: Data) -> bool:
    return data.method == "registry" and data.history is not None and "active" in data.history


@dataclass(frozen=True, eq=False)
class Refined:
    """`cells` has the years, events and listings by class, activity and period of waiting."""

    classes: Classes
    cells: pd.DataFrame
    laws: dict[str, Smooth]
    switches: dict[str, Smooth]  # the rates of pausing and of resuming, if the history has them
    jumps: Jumps | None

    def applied(self, model: Model, rng: np.random.Generator | None = None) -> Model:
        """A model by class, with these courses or, given `rng`, with a draw of them."""
        if self.jumps:
            model = dataclasses.replace(self._by_point(model, rng), moves=self.jumps.table(rng))
        rates = {law: smooth.rates(rng) for law, smooth in self.laws.items()}
        active = ~self.cells.inactive.to_numpy()
        rows = self.cells[active].assign(from_years=lambda x: PERIODS[x.period] / DAYS_PER_YEAR)
        if "clock" in model.hazards:
            rows["clock"] = np.where(rows.indication == MXP, "exception", "listing")
        ours = [rows.assign(law=law, per_year=values[active]) for law, values in rates.items()]
        hazards = pd.concat([*ours, model.hazards[~model.hazards.law.isin(rates)]])
        hazards = hazards[model.hazards.columns].reset_index(drop=True)
        inactivity = self._inactivity(rates, rng) if self.switches else None
        return dataclasses.replace(model, hazards=hazards, inactivity=inactivity)

    def fit(self) -> pd.DataFrame:
        """By indication and MELD: the years, and the events of each law beside those fitted."""
        fitted = {f"{law}_fitted": self.cells.years * x.rates() for law, x in self.laws.items()}
        table = self.cells.assign(**fitted).groupby(["indication", "meld"], sort=False)
        return table[["years", *self.laws, *fitted]].sum().reset_index()

    def _inactivity(
        self, rates: dict[str, Floats], rng: np.random.Generator | None
    ) -> pd.DataFrame:
        first = self.cells[self.cells.period == 0]
        paused = first.index[first.inactive]
        table = first.loc[paused, KEYS]
        listed = first.pivot_table("listed", "indication", "inactive", "sum")
        weights = _borrowing(listed, rng)
        table["listed_inactive"] = table.indication.map(weights[True] / weights.sum(axis=1))
        for name, smooth in self.switches.items():
            table[f"{name}_per_year"] = smooth.rates(rng).clip(max=DAYS_PER_YEAR)
        for law in SMOOTHED:
            values = rates.get(law, np.ones(len(self.cells)))
            table[f"{law}_ratio"] = values[paused] / values[first.index[~first.inactive]]
        return table.reset_index(drop=True)

    def _by_point(self, model: Model, rng: np.random.Generator | None) -> Model:
        """Each score takes its class's rows, and its share of that class's listings."""
        bands = {c.meld_class: c.band for c in self.classes}
        listed = self.cells.pivot_table("listed", "indication", "meld_class", "sum")
        weights = _borrowing(listed, rng).T
        shares = (weights / weights.groupby(bands).transform("sum")).T.stack()
        scores = pd.DataFrame({"score": list(bands), "meld_class": list(bands.values())})

        def spread(table: pd.DataFrame) -> pd.DataFrame:
            rows = table.merge(scores)
            rows = rows.assign(meld_class=rows.score)[table.columns]
            if "awaits_exception" in rows:
                group = rows.indication.mask(rows.awaits_exception == 1, MXP)
                keys = pd.MultiIndex.from_arrays([group, rows.meld_class])
                rows["per_year"] *= shares.reindex(keys, fill_value=0).to_numpy()
            return rows

        names = "arrivals", "arrivals_by_period", "hazards", "shield"
        tables = {x: spread(getattr(model, x)) for x in names if getattr(model, x) is not None}
        return dataclasses.replace(model, classes=self.classes, **tables)


def refine(data: Data, model: Model) -> Refined | None:
    """None if the history has nothing to add to this model by class."""
    if not (by_point(data) or has_spells(data)):
        return None
    assert data.history is not None
    rows, classes = data.history[~data.history.outcome.isin(BEFORE_EXCEPTION)], data.classes
    if by_point(data):
        classes = Classes.of(classes.indications, MELD_POINTS)
        rows = rows.assign(meld_class=rows.meld.astype(str))
    present = {*rows.indication, *model.hazards.indication[model.hazards.law == "ddts"]}
    cells = _cells(rows, [c for c in classes if c.indication in present and c == c.eligible])
    design = terms(cells if has_spells(data) else cells.drop(columns="inactive"))
    laws = {
        law: fit_smooth(design, cells[law].to_numpy(), cells.years.to_numpy())
        for law in SMOOTHED
        if cells[law].any()
    }
    switches, jumps = {}, None
    for name, inactive in [("pause", False), ("resume", True)] * has_spells(data):
        own = cells[cells.inactive == inactive].groupby(["indication", "meld"], sort=False)
        sums = own[["switch", "years"]].sum()
        switches[name] = fit_smooth(terms(sums.index.to_frame()), *sums.to_numpy().T)
    if by_point(data):
        indications = list(cells.indication.unique())
        years = cells.groupby(KEYS, sort=False).years.sum().to_numpy()
        jumps = fit_jumps(rows, indications, years.reshape(len(indications), -1))
    return Refined(classes, cells, laws, switches, jumps)


def _cells(rows: pd.DataFrame, classes: list[PatientClass]) -> pd.DataFrame:
    """The whole grid, with 0 where the history has nothing."""
    grid = [
        (c.indication, c.meld_class, c.meld, inactive, period)
        for c in classes
        for inactive in (False, True)
        for period in range(len(PERIODS))
    ]
    cells = pd.DataFrame(grid, columns=[*KEYS, "meld", "inactive", "period"])
    known = pd.MultiIndex.from_tuples([c[:2] for c in classes])
    active = rows.active.to_numpy() if "active" in rows else np.ones(len(rows), bool)
    first = (2 * known.get_indexer(pd.MultiIndex.from_frame(rows[KEYS])) + ~active) * len(PERIODS)

    def total(periods: Floats | int, values: "pd.Series[float] | pd.Series[bool]") -> Floats:
        return np.bincount(first + periods, rows.patients * values, len(cells)).astype(float)

    cells["years"] = sum(
        total(period, rows.days.clip(start, end) - rows.from_days.clip(start, end)) / DAYS_PER_YEAR
        for period, (start, end) in enumerate(zip(PERIODS, [*PERIODS[1:], np.inf], strict=True))
    )
    last = np.searchsorted(PERIODS, rows.days) - 1
    for law in SMOOTHED:
        cells[law] = total(last, rows.outcome == law)
    cells["switch"] = total(last, rows.active != rows.next_active) if "active" in rows else 0
    return cells.assign(listed=total(0, rows.from_days == 0))


def _borrowing(counts: pd.DataFrame, rng: np.random.Generator | None) -> pd.DataFrame:
    """Each indication's counts, with a few more that are spread like those of all together."""
    pooled = counts.sum() + 0.5
    weights = counts + BORROWED * pooled / pooled.sum()
    return weights if rng is None else weights.map(rng.gamma).clip(lower=1e-12)
