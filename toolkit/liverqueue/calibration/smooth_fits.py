"""Poisson regressions on a MELD history, for a model by MELD score or with inactive periods.

A Cox coefficient for each of 35 scores, active and inactive, would be mostly noise. So the history
is summed into cells, by class, activity and period of waiting, and each rate is fitted as a smooth
function of these (see poisson.py).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, Classes, PatientClass
from ..model.data import Data
from ..model.tables import Floats, Integers
from .last_change import OBSERVED_STATES, LastChangeFits, fit_last_change
from .meld_scale import is_by_score, model_classes
from .poisson import PERIODS, PoissonFit, design_matrix, fit_poisson
from .score_changes import ScoreChanges, fit_score_changes

SMOOTHED = ("ddts", "removed")  # the laws that are fitted here, in place of Cox's
PRIOR_LISTINGS = 10  # that an indication borrows from all of them together
KEYS = ["indication", "meld_class"]


class ByScore(NamedTuple):
    """What a model by MELD score needs beside its hazards."""

    listings: pd.DataFrame  # weights, with a row for each indication and a column for each score
    changes: ScoreChanges
    last_change: LastChangeFits

    def drawn(self, rng: np.random.Generator) -> "ByScore":
        listings = _dirichlet(self.listings, rng)
        return ByScore(listings, self.changes.drawn(rng), self.last_change.drawn(rng))


class Activity(NamedTuple):
    """How patients become inactive, and active again. Each fit is by indication and MELD."""

    listed_inactive: PoissonFit  # for each listing, like the next
    listed_active: PoissonFit
    inactivation: PoissonFit  # a year, like the next
    reactivation: PoissonFit

    def share_listed_inactive(self) -> Floats:
        """The share = listed inactive / (listed inactive + listed active), both as fitted.

        Two Poisson counts, given their sum, are binomial. So this is a logistic regression, and its
        draws have a binomial's variance. The share is 0 if no one was seen listed as inactive.
        """
        inactive = self.listed_inactive.rates()
        listed = inactive + self.listed_active.rates()
        return np.divide(inactive, listed, out=np.zeros(len(listed)), where=listed > 0)

    def drawn(self, rng: np.random.Generator) -> "Activity":
        return Activity(*(fit.drawn(rng) for fit in self))


class SmoothFits(NamedTuple):
    classes: Classes  # the model's
    cells: pd.DataFrame  # the years, events and listings by class, activity and period of waiting
    by_score: ByScore | None
    laws: dict[str, PoissonFit]  # each with a rate for every cell
    activity: Activity | None

    def hazards(self, law: str) -> pd.DataFrame:
        """A law's rows of the model's table, which are those of active patients."""
        is_active = ~self.cells.inactive.to_numpy()
        cells = self.cells[is_active]
        return pd.DataFrame(
            {
                "law": law,
                "indication": cells.indication,
                "meld_class": cells.meld_class,
                "from_years": PERIODS[cells.period] / DAYS_PER_YEAR,
                "per_year": self.laws[law].rates()[is_active],
            }
        )

    def observed_and_fitted(self) -> pd.DataFrame:
        """By indication and MELD: the years, and the events of each law beside those fitted."""
        fitted = {f"{law}_fitted": self.cells.years * fit.rates() for law, fit in self.laws.items()}
        table = self.cells.assign(**fitted).groupby(["indication", "meld"], sort=False)
        return table[["years", *self.laws, *fitted]].sum().reset_index()

    def drawn(self, rng: np.random.Generator) -> "SmoothFits":
        """Every fit, drawn from its uncertainty."""
        return self._replace(
            by_score=self.by_score.drawn(rng) if self.by_score else None,
            laws={law: fit.drawn(rng) for law, fit in self.laws.items()},
            activity=self.activity.drawn(rng) if self.activity else None,
        )


def has_inactivity(data: Data) -> bool:
    return data.method == "registry" and data.history is not None and "active" in data.history


def fit_smooth(data: Data, indications: set[str]) -> SmoothFits | None:
    """Fit the history's indications and these. None if Cox's models by class say all there is."""
    by_score = is_by_score(data)
    if not (by_score or has_inactivity(data)):
        return None
    assert data.history is not None
    history = data.history[~data.history.outcome.isin(BEFORE_EXCEPTION)]
    if by_score:
        history = history.assign(meld_class=history.meld.astype(str))

    classes = model_classes(data)
    indications = indications | set(history.indication)
    fitted = [c for c in classes if c.indication in indications and not c.awaits_exception]
    cells = _cells(history, fitted)
    design = design_matrix(cells if has_inactivity(data) else cells.drop(columns="inactive"))
    laws = {
        law: fit_poisson(design, cells[law].to_numpy(), cells.years.to_numpy())
        for law in SMOOTHED
        if cells[law].any()
    }
    return SmoothFits(
        classes,
        cells,
        by_score=_fit_by_score(history, fitted, cells, laws["ddts"]) if by_score else None,
        laws=laws,
        activity=_fit_activity(cells) if has_inactivity(data) else None,
    )


def _fit_by_score(
    history: pd.DataFrame, classes: list[PatientClass], cells: pd.DataFrame, ddts: PoissonFit
) -> ByScore:
    indications = list(cells.indication.unique())
    years = cells.groupby(KEYS, sort=False).years.sum().to_numpy().reshape(len(indications), -1)
    listed = cells.pivot_table("listed", "indication", "meld_class", "sum")
    changes = fit_score_changes(history, indications, years)
    by_state = [_cells(history[history.last_change == state], classes) for state in OBSERVED_STATES]
    return ByScore(_shrunk(listed), changes, fit_last_change(history, by_state, ddts, changes))


def _fit_activity(cells: pd.DataFrame) -> Activity:
    """A listing is a registration followed from its first day, which for MXP is the exception's.

    Its status is that of its first interval at risk. The reader has made that interval active if it
    ends in a transplant, so that no patient counts as listed inactive without a reactivation.
    """

    def sums(status: pd.DataFrame) -> pd.DataFrame:
        by_class = status.groupby(["indication", "meld"], sort=False)
        return by_class[["listed", "switched", "years"]].sum().reset_index()

    active = sums(cells[~cells.inactive])
    inactive = sums(cells[cells.inactive])
    design = design_matrix(active)
    listings = (active.listed + inactive.listed).to_numpy()
    listed_inactive = fit_poisson(design, inactive.listed.to_numpy(), listings)
    if not inactive.listed.any():  # the registry lists everyone as active, and so does each draw
        listed_inactive = listed_inactive._replace(crude_rate=0.0)
    return Activity(
        listed_inactive=listed_inactive,
        listed_active=fit_poisson(design, active.listed.to_numpy(), listings),
        inactivation=fit_poisson(design, active.switched.to_numpy(), active.years.to_numpy()),
        reactivation=fit_poisson(design, inactive.switched.to_numpy(), inactive.years.to_numpy()),
    )


def _cells(history: pd.DataFrame, classes: list[PatientClass]) -> pd.DataFrame:
    """The whole grid of class, activity and period, with 0 where the history has nothing."""
    grid = [
        (c.indication, c.meld_class, c.meld, inactive, period)
        for c in classes
        for inactive in (False, True)
        for period in range(len(PERIODS))
    ]
    cells = pd.DataFrame(grid, columns=[*KEYS, "meld", "inactive", "period"])

    known = pd.MultiIndex.from_tuples([(c.indication, c.meld_class) for c in classes])
    class_number = known.get_indexer(pd.MultiIndex.from_frame(history[KEYS]))
    inactive = ~history.active.to_numpy() if "active" in history else False
    first_cell = np.ravel_multi_index((class_number, inactive, 0), (len(classes), 2, len(PERIODS)))

    def total(period: Integers | int, values: "pd.Series[float] | pd.Series[bool]") -> Floats:
        """Add each row's value to its cell of this period."""
        return np.bincount(first_cell + period, history.patients * values, len(cells)).astype(float)

    years = np.zeros(len(cells))
    for period, (start, end) in enumerate(zip(PERIODS, [*PERIODS[1:], np.inf], strict=True)):
        days_in_period = history.days.clip(start, end) - history.from_days.clip(start, end)
        years += total(period, days_in_period) / DAYS_PER_YEAR
    cells["years"] = years

    last_period = np.searchsorted(PERIODS, history.days) - 1
    for law in SMOOTHED:
        cells[law] = total(last_period, history.outcome == law)
    if "active" in history:
        cells["switched"] = total(last_period, history.active != history.next_active)
    cells["listed"] = total(0, history.from_days == 0)
    return cells


def _shrunk(counts: pd.DataFrame) -> pd.DataFrame:
    """Each indication's listings, plus a Dirichlet prior that is spread like all the listings."""
    pooled = counts.sum() + 0.5
    return counts + PRIOR_LISTINGS * pooled / pooled.sum()


def _dirichlet(weights: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Gamma draws of the weights, whose shares then follow a Dirichlet distribution."""
    return weights.map(rng.gamma).clip(lower=1e-12)
