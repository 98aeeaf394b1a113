"""The whole calibration: estimate from the data, and then make each table of the model.

The paper's method is the registry method with three things left out. It fits no hazard of other
removals, it keeps proportional hazards, and it reads MELD at listing only and assumes its changes.
"""

from typing import NamedTuple

import pandas as pd

from ..model.data import Data
from ..model.model import Model
from ..model.policy import Policy
from .acceptance import AcceptanceFit, fit_acceptance
from .elasticity import supply_elasticities
from .flows import arrival_rates, donor_rates
from .hazards import LawFit
from .inactivity import inactivity_rates
from .laws import coefficient_table, fit_laws, hazard_rates, needed_classes
from .meld_changes import class_change_rates, last_change_ratios, meld_change_rates
from .notes import model_notes
from .smooth_fits import SmoothFits, fit_smooth


class Fits(NamedTuple):
    """All that is estimated from the follow-up."""

    cox: dict[str, LawFit]  # a Cox model by MELD class, for each law that has events
    class_changes: pd.DataFrame | None  # the rates of change between MELD classes, unless assumed
    smooth: SmoothFits | None  # Poisson regressions, for MELD by score or for inactivity
    acceptance: AcceptanceFit = AcceptanceFit()  # without a rule, every offer is accepted


def estimate(data: Data, rule: Policy | None) -> Fits:
    """Run every regression. `rule` is the one by which the list allocated its organs, if known."""
    indications = {c.indication for c in needed_classes(data)["ddts"]}
    fits = Fits(
        cox=fit_laws(data, data.options.tail_events),
        class_changes=class_change_rates(data),
        smooth=fit_smooth(data, indications),
    )
    if rule is None:
        return fits
    # A rule may rank patients by their hazards, so its acceptance needs the other tables first.
    return fits._replace(acceptance=fit_acceptance(data, build_model(data, fits), rule))


def build_model(data: Data, fits: Fits) -> Model:
    """Make the model's tables, one in each step. No step changes the table of another."""
    cox, class_changes, smooth, acceptance = fits
    arrivals = arrival_rates(data, smooth)
    donors = donor_rates(data, acceptance.offered_per_counted)
    return Model(
        classes=smooth.classes if smooth else data.classes,
        arrivals=arrivals.latest,
        arrivals_by_period=arrivals.by_period,
        donors=donors.latest,
        donors_by_period=donors.by_period,
        hazards=hazard_rates(data, cox, smooth),
        coefficients=coefficient_table(cox),
        moves=meld_change_rates(class_changes, smooth),
        last_change=last_change_ratios(smooth),
        inactivity=inactivity_rates(smooth),
        shield=supply_elasticities(data, cox, smooth),
        acceptance=acceptance.table(),
        suitable_share=acceptance.at_the_top(),
        score=data.score,
        notes=model_notes(data, cox, smooth, acceptance),
        synthetic=data.synthetic,
        labels=data.options.labels,
        has_indications=data.has_indications,
    )
