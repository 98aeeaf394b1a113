"""One organ's match run: every eligible candidate on that day, as the policy ranks them."""

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.tables import Floats, Integers
from .episodes import NO_ONE
from .events import Allocation, Organs, allocations
from .jit import kernel
from .piecewise import Records
from .replicate import Run
from .rules import EDF, ESDF, LOTTERY, Rule, priority_of
from .trace import DrawnList, drawn_lists

CHOOSE_ANOTHER = "Give a row of the trace's organs that is in the study phase, and not withheld"


def match_run_of(run: Run, organ: int) -> pd.DataFrame:
    """The eligible candidates for the organ that has this row in the run's trace."""
    for drawn in drawn_lists(run):
        within_list = organ - drawn.first_organ
        if 0 <= within_list < len(drawn.organs.dates):
            return _ranked_candidates(run, drawn, within_list)
    raise InputError(f"there is no organ {organ}. {CHOOSE_ANOTHER}")


def _ranked_candidates(run: Run, drawn: DrawnList, organ: int) -> pd.DataFrame:
    """The match run of one of this list's organs."""
    plan = run.plans[0]
    organs = drawn.organs
    episodes = drawn.courses.episodes
    now = organs.dates[organ]
    if now < run.settings.warmup_years or organs.withheld(plan.shortage, run.settings)[organ]:
        raise InputError(f"this organ is of the warm-up, or was withheld. {CHOOSE_ANOTHER}")

    if plan.rule.kind == ESDF:  # later organs would draw some deadlines again, so stop at this one
        organs = Organs(organs.dates[: organ + 1], organs.marks[: organ + 1])
    simulated = np.full(len(episodes), -np.inf)
    (allocation,) = allocations(
        drawn.system, drawn.courses, organs, [plan], run.settings, drawn.streams, simulated
    )

    eligible = _eligible_episodes(episodes, allocation, now)
    candidates = episodes[eligible]
    table = pd.DataFrame(run.classes)[["indication", "meld_class"]].iloc[candidates["class_id"]]
    table.insert(0, "patient", candidates["patient"].astype(np.int64) + drawn.first_patient)
    table["waited_years"] = now - candidates["origin"]

    by_deadline = plan.rule.kind in (ESDF, EDF)
    if by_deadline:
        column = "years_to_deadline"
        deadlines = drawn.courses.real_deadline if plan.rule.kind == EDF else simulated
        table[column] = deadlines[eligible] - now
    else:
        column = "weight" if plan.rule.kind == LOTTERY else "priority"
        priorities = np.empty(len(candidates))
        _fill_priorities(plan.rule, candidates, now, priorities)
        table[column] = priorities
    table["recipient"] = eligible == allocation.chosen[np.searchsorted(allocation.dates, now)]
    return table.sort_values(
        [column, "waited_years"], ascending=[by_deadline, False], ignore_index=True
    )


def _eligible_episodes(episodes: Records, allocation: Allocation, now: float) -> Integers:
    """The episodes that are under way and active, of patients who have had no earlier organ."""
    used_earlier = (allocation.dates < now) & (allocation.chosen != NO_ONE)
    recipients = episodes["patient"][allocation.chosen[used_earlier]]
    under_way = (episodes["start"] <= now) & (now < episodes["end"])
    active = episodes["inactive"] == 0
    return np.flatnonzero(under_way & active & ~np.isin(episodes["patient"], recipients))


@kernel
def _fill_priorities(rule: Rule, episodes: Records, now: float, out: Floats) -> None:
    for index in range(len(episodes)):
        out[index] = priority_of(rule, episodes[index]["class_id"], now - episodes[index]["origin"])
