"""The probability that an offer is accepted, by indication and MELD.

It is the ratio of a class's transplants to its offers, smoothed by the regression of poisson.py:

    transplants ~ Poisson(offers * probability)
    log(probability) = a smooth curve of MELD + the indication's departure from it

The offers follow from the list's own rule: from each organ's match run if the follow-up has dates
(offers.py), and else approximately (undated_offers.py). An offer to a patient who is hard to match
counts for less (hard_to_match.py). Who that is depends on the probabilities, so counting and
fitting take turns until they agree. That is the EM algorithm.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.acceptance import Acceptance
from ..model.classes import DAYS_PER_YEAR
from ..model.data import Data
from ..model.model import Model
from ..model.policy import Policy
from ..model.tables import Floats
from .hard_to_match import HardToMatch
from .hazards import follow_up_of
from .match_runs import rebuild
from .offers import DatedOffers, Offers
from .poisson import PoissonFit, design_matrix, fit_poisson
from .ranking import priorities_under, with_class_ids
from .undated_offers import UndatedOffers, as_rows

LEAST_TRANSPLANTS = 10
FEW_TRANSPLANTS = 200  # see `_design`
MOST_OFFERED = 1.5  # organs offered for each one used, at most
BELOW_ONE = 1 - 1e-6  # stands for a probability of 1, whose complement has no logarithm
MOST_ROUNDS = 300
TOLERANCE = 1e-3  # on the largest change of a log probability in a round


class AcceptanceFit(NamedTuple):
    """With the defaults, every offer is accepted."""

    why_not_fitted: str = ""
    # By class: the `transplants`, the `offers`, their `exposure`, and how often `ranked_first`.
    cells: pd.DataFrame | None = None
    regression: PoissonFit | None = None  # with a rate for each of the cells
    hard_to_match: HardToMatch = HardToMatch()
    ranks: pd.DataFrame | None = None  # the transplants at each rank of the match run, with dates
    # By blood group: the organs offered, for each one that the table of donors counts.
    offered_per_counted: Mapping[str, float] = MappingProxyType({})
    at_limit: bool = False  # whether those organs were held to MOST_OFFERED

    def table(self) -> pd.DataFrame | None:
        """The model's table."""
        if self.cells is None or self.regression is None:
            return None
        return self.cells[["indication", "meld_class"]].assign(
            probability=_probabilities(self.regression),
            hard_to_match=self.hard_to_match.shares[self.cells.band_code],
        )

    def at_the_top(self) -> float:
        """The mean probability in the class that the rule ranked first."""
        if self.cells is None or self.regression is None:
            return 1.0
        shares = self.hard_to_match.shares[self.cells.band_code]
        means = Acceptance(_probabilities(self.regression), shares).mean_probability
        return float(np.average(means, weights=self.cells.ranked_first))

    def observed_and_fitted(self) -> pd.DataFrame | None:
        """By class: its offers and transplants, and the `probability` with its 95% interval."""
        if self.cells is None or self.regression is None:
            return None
        columns = ["indication", "meld_class", "meld", "offers", "exposure", "transplants"]
        margin = np.exp(1.96 * self.regression.log_errors())
        return self.cells[columns].assign(
            probability=_probabilities(self.regression),
            low=(self.regression.rates() / margin).clip(max=1),
            high=(self.regression.rates() * margin).clip(max=1),
        )

    def drawn(self, rng: np.random.Generator) -> "AcceptanceFit":
        """A draw from the uncertainty of the regression, and of the share hard to match."""
        if self.regression is None:
            return self
        return self._replace(
            regression=self.regression.drawn(rng), hard_to_match=self.hard_to_match.drawn(rng)
        )


def fit_acceptance(data: Data, model: Model, policy: Policy) -> AcceptanceFit:
    """This is also where a rule that fails on some patient is first found out."""
    rows = _rows_at_risk(data, model)
    priorities = priorities_under(policy, model, longest_wait=rows.days.max())
    if priorities is None:
        return AcceptanceFit(f"{policy.name} is a draw, and has no fixed ranking")
    transplants = _transplants_in(rows)
    if transplants < LEAST_TRANSPLANTS or not model.donors.per_year.any():
        cause = f"it needs donors and {LEAST_TRANSPLANTS} transplants, of which there are"
        return AcceptanceFit(f"{cause} {transplants:.0f}")

    counter = _counter(data, model, rows, priorities, transplants)
    classes = pd.DataFrame(model.classes).assign(meld=[c.meld for c in model.classes])
    design = _design(classes, transplants)
    regression, offers = _fit_in_turns(design, counter)

    cells = classes.assign(
        transplants=counter.transplants,
        offers=offers.offers,
        exposure=offers.exposure,
        ranked_first=counter.ranked_first,
        band_code=model.classes.band_codes,
    )
    indications = model.hazards.indication[model.hazards.law == "ddts"]
    is_kept = (classes.indication.isin(indications) & ~classes.awaits_exception).to_numpy()
    return AcceptanceFit(
        cells=cells[is_kept].reset_index(drop=True),
        regression=regression._replace(design=design[is_kept]),
        hard_to_match=offers.hard_to_match,
        ranks=counter.ranks() if isinstance(counter, DatedOffers) else None,
        offered_per_counted=_offered_per_counted(data, offers),
        at_limit=offers.at_limit and data.organs_were_used,
    )


def _design(classes: pd.DataFrame, transplants: float) -> Floats:
    """The terms of the hazards' regression, drawn towards one probability if transplants are few.

    With n transplants, every prior but the intercept's is narrowed by (n / (n + 200))**2.
    """
    design = design_matrix(classes[["indication", "meld"]])
    design[:, 1:] *= (transplants / (transplants + FEW_TRANSPLANTS)) ** 2
    return design


def _fit_in_turns(
    design: Floats, counter: DatedOffers | UndatedOffers
) -> tuple[PoissonFit, Offers]:
    """The EM algorithm, from the plain ratio of transplants to offers."""
    probabilities = _probabilities(fit_poisson(design, counter.transplants, counter.plain_offers()))
    for _ in range(MOST_ROUNDS):
        offers = counter.expected(probabilities)
        regression = fit_poisson(design, counter.transplants, offers.exposure)
        change = np.abs(np.log(_probabilities(regression) / probabilities)).max()
        probabilities = _probabilities(regression)
        if change < TOLERANCE:
            break
    return regression, offers


def _probabilities(regression: PoissonFit) -> Floats:
    return regression.rates().clip(max=BELOW_ONE)


def _rows_at_risk(data: Data, model: Model) -> pd.DataFrame:
    """The time in which patients could be offered an organ, with each row's `class_id`."""
    rows = data.eligible
    if rows is None:
        rows, cells = follow_up_of(data, "transplanted")
        rows = as_rows(cells) if rows is None else rows.rename(columns={"event": "transplanted"})
    return with_class_ids(rows, model)


def _transplants_in(rows: pd.DataFrame) -> float:
    return float(rows.events.sum() if "events" in rows else rows.patients @ rows.transplanted)


def _counter(
    data: Data, model: Model, rows: pd.DataFrame, priorities: Floats, transplants: float
) -> DatedOffers | UndatedOffers:
    """The match runs are by blood group if both the model and the follow-up have them."""
    compatible = _same_group(model)
    if data.eligible is None:
        organs = _organs_a_year(data, model)
        return UndatedOffers(
            rows, model.classes, priorities, compatible * organs, data.history is None
        )
    if (rows.blood_group != "").all():
        compatible = 1.0
    return DatedOffers(
        rebuild(rows, priorities),
        model.classes,
        compatible,
        _most_offered(data, model, transplants),
    )


def _most_offered(data: Data, model: Model, transplants: float) -> float:
    """The most organs offered for each one used. A donors.csv counts all that were offered."""
    if data.organs_were_used:
        return MOST_OFFERED
    assert data.period is not None
    years = ((data.period.end - data.period.start).days + 1) / DAYS_PER_YEAR
    return max(1.0, _organs_a_year(data, model) * years / transplants)


def _offered_per_counted(data: Data, offers: Offers) -> dict[str, float]:
    """What raises donors that were counted from the transplants, in each blood group.

    It is read from the later half of the time with listings, since a list that is still filling up
    leaves more organs unused than it will.
    """
    if not data.organs_were_used:
        return {}
    assert offers.dates is not None and data.period is not None
    last_day = data.period.last_listing.toordinal()
    middle_day = (data.period.start.toordinal() + last_day) / 2
    later = offers.dates[offers.dates.day.between(middle_day, last_day)]
    totals = later.groupby("blood_group")[["organs", "unused"]].sum()
    return {str(group): ratio for group, ratio in (1 + totals.unused / totals.organs).items()}


def _organs_a_year(data: Data, model: Model) -> float:
    """By donors.csv, over a follow-up that may have seen another supply than the latest."""
    if data.past:
        donors = data.past.donors
        days = donors["last"].max() - donors["first"].min()
        return float(donors.donors.sum() / days * DAYS_PER_YEAR)
    return float(model.donors.per_year.sum())


def _same_group(model: Model) -> float:
    """The probability that an organ and a patient are of one blood group.

    It is the sum, over the groups, of the share of the listings times the share of the organs.
    """
    flows = np.array([(patients.sum(), organs) for patients, organs in model.flows().values()])
    shares = flows / flows.sum(axis=0)
    return float(shares.prod(axis=1).sum())
