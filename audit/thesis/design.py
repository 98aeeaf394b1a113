"""What the test draws, and the limits that it is judged by. Both were fixed before it was run."""

import numpy as np
import pandas as pd

from studies.common import Values

from .. import assumptions

SETS = 200
SEED = 3800
PURPOSES = ("tuning", "comparison", "predictions", "cohorts")
EVEN = 2.5  # points: the standard deviation of DDTS below which indications count as even
FACTORS = (0.5, 0.67, 0.8, 1.0, 1.25, 1.5, 2.0)  # of one indication's predicted hazard
COHORT = 3758  # the patients behind the paper's Cox models (section 2.3)

# The inputs that have no plausible range in data/assumptions.yaml, as label, low, high and basis.
FURTHER_RANGES = {
    "hcc_factor": ("HCC's hazard over Freeman's", 0.5, 2, "within a factor 2 of Freeman's hazards"),
    "class_years": ("Years to climb half of a class's range of points", 0.04, 2, "assumed"),
    "sharpness": ("Sharpness k of the bend towards a ceiling", 1, 20, "assumed"),
    "mxp_years": ("Time scale of an exception's rise, in years", 0.1, 0.75, "0 to 9 months"),
}


def ranges() -> pd.DataFrame:
    """The label, the two ends and the basis of each input that is drawn."""
    entries = assumptions.entries().items()
    rows = {name: (e["label"], *e["plausible"]) for name, e in entries if "plausible" in e}
    columns = ["input", "low", "high", "basis"]
    return pd.DataFrame.from_dict(rows | FURTHER_RANGES, orient="index", columns=columns)


def drawn(number: int) -> Values:
    """One set of inputs. Each is drawn independently, and uniformly on a logarithmic scale."""
    table = ranges()
    fractions = np.random.default_rng([SEED, number]).random(len(table))
    return assumptions.untuned() | (table.low * (table.high / table.low) ** fractions).to_dict()


def seed_of(purpose: str, number: int) -> int:
    """A set's seed for one of PURPOSES. No two of them share their patients or organs."""
    return 10_000 * (SEED + PURPOSES.index(purpose)) + number
