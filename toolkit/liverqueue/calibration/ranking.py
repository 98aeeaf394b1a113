"""What ranks a follow-up's patients under a rule: their classes, and each class's priorities."""

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import Settings
from ..model.tables import Floats
from ..simulation.rules import priorities_by_day, rule_of
from ..simulation.system import systems

LONGEST_WAIT = 20 * 365  # days; a longer wait has the priority of this one
NO_CLASS = -1


def with_class_ids(rows: pd.DataFrame, model: Model) -> pd.DataFrame:
    """The rows with their `class_id`, and a `blood_group` that is "" unless the model has them too.

    The model need not be fitted on these rows, so a class that it lacks is left out.
    """
    by_score = "meld" in rows and not rows.meld_class.isin(model.classes.melds).any()
    by_class = rows.groupby(["indication", "meld" if by_score else "meld_class"], observed=True)
    keys = [(indication, str(meld), False) for indication, meld in by_class.size().index]
    numbers = np.array([model.classes.number.get(key, NO_CLASS) for key in keys], np.int64)
    rows = rows.assign(class_id=numbers[by_class.ngroup().to_numpy(int)])
    if "blood_group" not in model.arrivals or "blood_group" not in rows:
        rows["blood_group"] = ""
    return rows[rows.class_id != NO_CLASS]


def priorities_under(policy: Policy, model: Model, longest_wait: float) -> Floats | None:
    """The rule's priority by class and whole days waited, or None for a rule that draws."""
    days = 1 + int(np.fmin(longest_wait, LONGEST_WAIT))
    years = days / DAYS_PER_YEAR
    settings = Settings(warmup_years=0, study_years=years, cohort_years=years)
    rule = rule_of(policy, model, systems(model, settings)[0], settings)
    return priorities_by_day(rule, (len(model.classes), days))
