"""A quarter fewer organs for two years: the predicted and the true cost, in people.

The lists, the ranges and the limits were fixed before the first run.

Usage: python -m studies.passing_shortage NUMBER FILE, which tests one list.
"""

import math
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files
from liverqueue.report.harms import disputed
from liverqueue.results.names import measure_of
from liverqueue.results.people import FIRST_YEARS, recovery

from . import list_generator
from .list_generator import FOLLOW_UP_YEARS, ListSettings
from .shortage import rules

SEED = 3900
SHORTAGE = 0.25
YEARS = 2
SCHEDULE = f"0:{SHORTAGE},{YEARS}:0"
REPLICATIONS = 20
DRAWS = 20
TRUE_LISTINGS = 60_000  # a year, over all the runs behind a list's truth

LARGEST_ERROR = 0.15  # of the five-year total, on...
LEAST_WITHIN = 0.9  # ...at least this share of the lists
LEAST_COVERED = 0.85  # of the totals, and of the groups

# Each list's values are uniform on these ranges, on the log scale.
RANGES = {
    "listings": (200, 1000),
    "supply": (0.6, 0.85),
    "acceptance": (0.02, 0.4),
    "drift": (0.3, 1.5),
    "flares": (0.05, 0.6),
    "decompensations": (0.1, 0.6),
    "inactivations": (0.2, 0.8),
}
CEILINGS = range(22, 35)


def settings_of(number: int) -> ListSettings:
    """Every second list records its inactive periods."""
    rng = np.random.default_rng([SEED, number])
    values: dict[str, Any] = {
        name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in RANGES.items()
    }
    ceiling = float(rng.choice(CEILINGS))
    return ListSettings(**values, ceiling=ceiling, records_inactivity=number % 2 == 0)


def truth(settings: ListSettings, number: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The extra DDTS by group with its standard error, and the list's growth.

    The runs with and without the shortage start from the same list.
    """
    quarters = np.arange(4 * FOLLOW_UP_YEARS + 1) / 4

    def counted(shortage: float, run: int) -> tuple["pd.Series[int]", Any]:
        rng = np.random.default_rng([SEED, number, run])
        rows = list_generator.passing_shortage(settings, shortage, YEARS, rng)
        lost = rows[rows.ddts & rows.left_at.between(0, FIRST_YEARS, inclusive="left")]
        groups = pd.concat([lost.assign(all="All")["all"], lost.indication, lost.meld_class])
        sizes = [((rows.listed_at <= time) & (rows.left_at > time)).sum() for time in quarters]
        return groups.value_counts(), sizes

    runs = range(math.ceil(TRUE_LISTINGS / settings.listings))
    usual_ddts, usual_sizes = zip(*(counted(0.0, run) for run in runs), strict=True)
    ddts, sizes = zip(*(counted(SHORTAGE, run) for run in runs), strict=True)
    extra = pd.DataFrame(ddts).reset_index(drop=True).fillna(0)
    extra -= pd.DataFrame(usual_ddts).reset_index(drop=True).fillna(0)
    growth = {
        "shortage": SCHEDULE,
        "years": quarters,
        "patients": np.mean(sizes, axis=0),
        "extra_patients": np.mean(sizes, axis=0) - np.mean(usual_sizes, axis=0),
    }
    return pd.DataFrame({"truth": extra.mean(), "truth_se": extra.sem()}), pd.DataFrame(growth)


def validate(number: int) -> pd.DataFrame:
    """A row for each group of one list. The columns about the whole list repeat on each."""
    settings = settings_of(number)
    export = list_generator.export(settings, SEED + number)

    def predicted(policy: Any, draws: int, **options: Any) -> lq.SummaryDetails:
        return lq.summary_details(
            lq.calibrate(export, **options),
            [policy],
            SCHEDULE,
            draws=lq.calibrations(export, draws, **options) if draws else [],
            warmup_policy=policy,
            replications=REPLICATIONS,
        )

    def at_shortage(table: pd.DataFrame) -> pd.DataFrame:
        return table[table.shortage == SCHEDULE]

    rule = rules(settings.ceiling)[0]
    details = predicted(rule, DRAWS, status_quo=rule).with_practice(predicted("PRACTICE", DRAWS))
    table = at_shortage(details.five_years).set_index("group")
    table = table.filter(regex="^(extra_ddts|low|high|practice)")
    without_draws = at_shortage(predicted(rule, 0, status_quo=rule).five_years).set_index("group")
    true_ddts, true_growth = truth(settings, number)
    table = table.join([without_draws[["low", "high"]].add_prefix("simulation_"), true_ddts])
    table["disputed"] = table.index.map(measure_of).isin(disputed(table.rename(measure_of)))

    for prefix, growth in ("", at_shortage(details.list_growth)), ("true_", true_growth):
        course = recovery(growth)
        table[f"{prefix}peak"] = course.extra_at_peak
        table[f"{prefix}recovery_year"] = course.year
    lost_organs = SHORTAGE * YEARS * settings.supply * settings.listings
    return table.assign(list=number, lost_organs=lost_organs).rename_axis("group").reset_index()


if __name__ == "__main__":
    warnings.simplefilter("ignore", lq.ModelWarning)  # PRACTICE in a shortage always gives one
    write_files({Path(sys.argv[2]): validate(int(sys.argv[1]))}, float_format="%.6g")
