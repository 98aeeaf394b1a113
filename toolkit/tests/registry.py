"""A registry whose truth is known, drawn in plain Python and without the simulator."""

import numpy as np
import pandas as pd

from liverqueue.model.classes import DAYS_PER_YEAR

MELD = {"6-14": 10, "20-25": 22, "36-40": 38}  # no one is listed in the last
RATES = {  # a year, from each class to an exit or to another class
    "6-14": {"ddts": 0.05, "removed": 0.2, "transplanted": 0.2, "20-25": 0.4},
    "20-25": {"ddts": 0.4, "removed": 0.1, "transplanted": 1, "6-14": 0.3, "36-40": 0.6},
    "36-40": {"ddts": 4, "removed": 0.05, "transplanted": 8, "20-25": 1},
}
START = np.datetime64("2015-01-01")


def export(patients, seed, years=4, growth=1):
    """A row for each MELD update, each with the final exit. `growth` crowds the later years."""
    rng = np.random.default_rng(seed)
    closing = int(years * DAYS_PER_YEAR)
    rows = []
    for patient in range(patients):
        listed = now = closing * rng.random() ** (1 / growth)
        state = "6-14" if rng.random() < 0.7 else "20-25"
        updates = []
        while state in MELD:
            updates.append((patient, MELD[state], START + int(listed), START + int(now)))
            waits = {
                name: rng.exponential(DAYS_PER_YEAR / rate) for name, rate in RATES[state].items()
            }
            state = min(waits, key=waits.get)
            now += waits[state]
            if now >= closing:
                now = closing
                state = "waiting"
        rows += [(*update, START + int(now), state) for update in updates]
    table = pd.DataFrame(
        rows, columns=["id", "meld", "listing_date", "meld_date", "exit_date", "outcome"]
    )
    return table.drop_duplicates(["id", "meld_date"], keep="last")


def saved(table, folder):
    folder.mkdir(exist_ok=True)
    table.to_csv(folder / "export.csv", index=False)
    return folder
