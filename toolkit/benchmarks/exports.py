"""Reading and calibrating large exports, in turns with the code of the last release."""

import dataclasses
import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import liverqueue as lq
from studies.export_of_model import export, with_blood_groups

from .measuring import EXAMPLES, NATIONAL, ROOT, Row, python, verdict
from .probe import with_flow

RELEASE = "81ebe8f"
RULE = {"status_quo": str(EXAMPLES / "meld_with_exceptions.py")}
MEMORY_NOISE = 1.03  # two runs of one code differ by this much at their peak
# It uses only what both versions have. `python -c` imports from its working folder first.
CALIBRATE = """
import json, re, sys, time, liverqueue as lq
calibrate = lq.calibrate
start = time.perf_counter()
calibrate(sys.argv[1], **json.loads(sys.argv[2]))
peak = re.findall(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[0]
print(time.perf_counter() - start, int(peak) * 1024 / 1e6)
"""


class Case(NamedTuple):
    name: str
    tables: dict[str, pd.DataFrame]
    options: dict[str, object] = {}
    has_target: bool = True


def cases() -> Iterator[Case]:
    (path,) = NATIONAL.glob("*.csv.gz")
    yield Case("a national export, with its rule", {"export": pd.read_csv(path)}, {**RULE})
    rows = million_rows()
    patients = rows.drop_duplicates("id").drop(columns="meld_date")
    yield Case("a million rows in one table", {"export": rows})
    yield Case(
        "the same in two", {"patients": patients, "updates": rows[["id", "meld_date", "meld"]]}
    )

    is_living = (rows.outcome == "transplanted") & (rows.id % 10 == 0)
    with_donors = rows.assign(donor_type=np.where(is_living, "living", ""))
    recipe = EXAMPLES.parent / "prepare/living_donors.py"
    yield Case("the same through `prepare`", {"export": with_donors}, {"prepare": str(recipe)})
    yield Case("a list of US size, with its rule", {"export": large_list()}, {**RULE})

    # A file is decoded whole, so a very wide one takes more memory than it did row by row.
    rng = np.random.default_rng(1)
    others = {f"x{n}q": rng.integers(10 ** (1 + n % 4), size=len(patients)) for n in range(200)}
    wide = pd.concat([patients, pd.DataFrame(others, patients.index)], axis=1)
    yield Case("250,000 patients in 200 unread columns", {"export": wide}, has_target=False)


def million_rows() -> pd.DataFrame:
    """250,000 patients with four MELD scores each."""
    rng = np.random.default_rng(1)
    patients = 250_000
    listed = np.datetime64("2010-01-01") + rng.integers(3650, size=(patients, 1))
    days = rng.integers(1, 200, (patients, 4)).cumsum(axis=1)  # to three updates, and the exit
    by_patient = {
        "id": np.arange(patients),
        "indication": rng.choice(["CIRRH", "HCC", "OTHER"], patients),
        "listing_date": listed[:, 0],
        "exit_date": listed[:, 0] + days[:, -1],
        "outcome": rng.choice(["ddts", "transplanted", "removed", "waiting"], patients),
    }
    rows = pd.DataFrame({name: values.repeat(4) for name, values in by_patient.items()})
    rows["meld_date"] = np.hstack([listed, listed + days[:, :-1]]).ravel()
    rows["meld"] = rng.integers(6, 41, len(rows))
    return rows


def large_list() -> pd.DataFrame:
    """About 60,000 registrations with blood groups, and MELD changes enough for a million rows."""
    model = with_flow(lq.calibrate(NATIONAL, status_quo=RULE["status_quo"]), 5)
    assert model.moves is not None
    model = dataclasses.replace(model, moves=model.moves.eval("per_year = 5 * per_year"))
    return export(with_blood_groups(model), RULE["status_quo"], seed=1)


def against_release(scratch: Path) -> Iterator[Row]:
    command = ["git", "archive", RELEASE, "src", "data"]
    archive = subprocess.run(command, cwd=ROOT.parent, capture_output=True)
    if archive.returncode:
        yield Row("Against the release", "not measured: this is no full clone")
        return
    subprocess.run(["tar", "-x", "-C", scratch], input=archive.stdout, check=True)

    for number, case in enumerate(cases()):
        folder = scratch / f"export_{number}"
        folder.mkdir()
        for name, table in case.tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        arguments = "-c", CALIBRATE, str(folder), json.dumps(case.options)
        turns = [
            [python(*arguments, cwd=code).split() for code in (scratch / "src", ROOT)]
            for _ in range(2)
        ]
        released, current = np.array(turns, float).min(axis=0)
        time, memory = current / released
        measure = f"Calibrating {case.name}"
        result = "{:.0f} s and {:.0f} MB: ".format(*current)
        result += f"{time:.2f}x and {memory:.2f}x the release's"
        if case.has_target:
            met = verdict(time, memory, memory=memory / MEMORY_NOISE)
            yield Row(measure, result, "no more time or memory", met)
        else:
            yield Row(measure, result)
