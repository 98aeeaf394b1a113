"""The probability that an offer is accepted, from the top of the list's own rule.

Take the patients whom the rule ranks highest, who got a tenth of the transplants. An organ passes
them only if they all decline it. If n of them are waiting in its blood group on average, and each
accepts with probability p, that happens with a probability of about exp(-p * n). So

    p = -log(share of the organs that passed the top) / n
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..model.classes import DAYS_PER_YEAR
from ..model.data import Data
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import Settings
from ..model.tables import Floats, Integers
from ..simulation.rules import priorities_by_day, rule_of
from ..simulation.system import systems
from .hazards import follow_up_of

TOP_SHARE = 0.1  # of the transplants: those that mark off the top of the rule
TOP_LEAST = 30  # transplants in the top, at least
MOST_OFFERED = 1.5  # organs offered for each one used, at most
LONGEST_WAIT = 20 * 365  # days; longer waits count as this long
NOT_FITTED = (
    "Warning: acceptance is not fitted, since {}. Every offer will be accepted, which flatters a "
    "rule that transplants the sickest first. Set suitable_share to see what that changes."
)


class Acceptance(NamedTuple):
    probability: float = 1.0  # as estimated, so it may pass 1
    offered_per_counted: float = 1.0  # organs offered, for each one that the table of donors counts
    transplants: float = 0  # at the top of the rule, on which the estimate rests
    note: str = ""

    def drawn(self, rng: np.random.Generator) -> "Acceptance":
        """A draw from its uncertainty, which is that of a Poisson count of those transplants."""
        if not self.transplants:
            return self
        factor = rng.gamma(self.transplants) / self.transplants
        return self._replace(probability=self.probability * factor)


class Exposure(NamedTuple):
    """Two arrays by class and whole days waited."""

    active_years: Floats
    transplants: Floats


def fit_acceptance(data: Data, model: Model, policy: Policy) -> Acceptance:
    """This is also where a rule that fails on some patient is first found out."""
    exposure = _exposure_by_day(data, model)
    priorities = _priorities(policy, model, exposure.active_years.shape)
    if priorities is None:
        return Acceptance(note=NOT_FITTED.format(f"{policy.name} is a draw, and has no fixed top"))
    observed = exposure.transplants.sum()
    if observed < 2 * TOP_LEAST or not model.donors.per_year.any():
        cause = f"it needs donors and {2 * TOP_LEAST} transplants, of which there are"
        return Acceptance(note=NOT_FITTED.format(f"{cause} {observed:.0f}"))

    # Add up the years and the transplants down the ranking, in which ties go to the longest wait.
    occupied = exposure.active_years > 0
    _, days_waited = occupied.nonzero()
    ranking = np.lexsort((days_waited, priorities[occupied]))[::-1]
    years = exposure.active_years[occupied][ranking].cumsum()
    transplants = exposure.transplants[occupied][ranking].cumsum()
    top = np.searchsorted(transplants, max(TOP_LEAST, TOP_SHARE * transplants[-1]))

    offered_per_used = _offered_per_used(transplants[top] / transplants[-1], years[top] / years[-1])
    offered_per_counted = offered_per_used if data.organs_were_used else 1.0
    organs = offered_per_used * transplants[-1]
    years_observed = organs / (offered_per_counted * _organs_a_year(data, model))
    passed_the_top = 1 - transplants[top] / organs
    compatible_in_top = years[top] / years_observed * _same_group(model)
    probability = float(-np.log(max(passed_the_top, 1e-9)) / compatible_in_top)

    note = (
        f"Acceptance is fitted on the {transplants[top]:,.0f} transplants at the top of "
        f"{policy.name}, which came at {transplants[top] / years[top]:.3g} a patient-year. An "
        f"offer is accepted with a probability of {min(1, probability):.2g}, under every rule."
    )
    if offered_per_counted > 1.005:
        note += (
            " Some organs are then declined by everyone, so the donors are raised by "
            f"{offered_per_counted - 1:.0%} to give the transplants observed."
        )
    return Acceptance(probability, offered_per_counted, transplants[top], note)


def _priorities(policy: Policy, model: Model, shape: tuple[int, ...]) -> Floats | None:
    """The rule's priority by class and whole days waited, or None for a rule that draws."""
    years = shape[1] / DAYS_PER_YEAR
    settings = Settings(warmup_years=0, study_years=years, cohort_years=years)
    rule = rule_of(policy, model, systems(model, settings)[0], settings)
    return priorities_by_day(rule, shape)


def _exposure_by_day(data: Data, model: Model) -> Exposure:
    """A patient's transplant falls on their last day. A life table's are spread evenly."""
    rows, cells = follow_up_of(data, "transplanted")
    if rows is None:  # an open last interval is taken to last a year
        ends = cells.to_days.mask(np.isinf(cells.to_days), cells.from_days + DAYS_PER_YEAR)
        rows = cells.assign(days=ends, patients=cells.person_days / (ends - cells.from_days))

    melds = rows.meld_class if model.classes == data.classes else rows.meld.astype(str)
    keys = pd.MultiIndex.from_arrays([rows.indication, melds, np.zeros(len(rows), bool)])
    class_numbers = pd.MultiIndex.from_tuples(model.classes).get_indexer(keys)
    start = rows.from_days.to_numpy() if "from_days" in rows else np.zeros(len(rows))
    end = rows.days.to_numpy()
    first_day = start.clip(max=LONGEST_WAIT).astype(int)
    last_day = np.maximum(first_day, np.ceil(end.clip(max=LONGEST_WAIT)).astype(int) - 1)

    def spread(totals: Floats, since: Integers) -> Floats:
        """Share each row's total evenly among its days from `since` to its last."""
        per_day = totals / (last_day + 1 - since)
        differences = np.zeros((len(model.classes), last_day.max(initial=0) + 2))
        np.add.at(differences, (class_numbers, since), per_day)
        np.add.at(differences, (class_numbers, last_day + 1), -per_day)
        return differences.cumsum(axis=1)[:, :-1].round(9)

    years = spread(rows.patients.to_numpy() * (end - start) / DAYS_PER_YEAR, first_day)
    if "events" in rows:
        return Exposure(years, spread(rows.events.to_numpy(), first_day))
    return Exposure(years, spread((rows.patients * rows.event).to_numpy(), last_day))


def _offered_per_used(top_transplants: float, top_years: float) -> float:
    """Organs offered for each one used, given the top's share of the transplants and of the years.

    With x offered for each one used, a share 1 - 1/x passes the whole list, and a share
    1 - top_transplants/x passes the top. Under one acceptance probability, x solves

        log(1 - top_transplants / x) = top_years * log(1 - 1 / x)
    """

    def excess(offered: float) -> float:
        return float(np.log1p(-top_transplants / offered) - top_years * np.log1p(-1 / offered))

    least = 1 + 1e-9
    if excess(least) <= 0:
        return 1.0
    if excess(MOST_OFFERED) >= 0:
        return MOST_OFFERED
    return brentq(excess, least, MOST_OFFERED)


def _organs_a_year(data: Data, model: Model) -> float:
    """Over the follow-up, which may have seen another supply than the latest."""
    if data.organs_were_used:
        assert data.dated is not None and data.period is not None
        transplants = data.dated.patients[data.dated.outcome == "transplanted"].sum()
        days = (data.period.end - data.period.start).days + 1
        return float(transplants / days * DAYS_PER_YEAR)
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
