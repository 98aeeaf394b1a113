"""The model: four plain tables, and the MELD transitions that follow from them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .classes import BLOOD_GROUPS, CLASSES, CLOCKS, INDEX, LAWS, PatientClass, why_no_such_class
from .errors import InputError
from .settings import Settings

Floats = NDArray[np.float64]
Curves = dict[int, tuple[Floats, Floats]]  # by class index: times in order, and their values


@dataclass(frozen=True, eq=False)
class Model:
    """The tables of a model folder, described in docs/formats.md.

    A table's index gives the row numbers in error messages. `notes` says what was assumed
    on the way from the data, and `synthetic` whether any of those data were made up.
    """

    arrivals: pd.DataFrame
    donors: pd.DataFrame
    hazards: pd.DataFrame
    score: pd.DataFrame | None = None
    coefficients: pd.DataFrame | None = None
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    synthetic: bool = field(default=False, kw_only=True)

    def flows(self) -> dict[str, tuple[Floats, float]]:
        """Patients a year in each class, and organs a year, by blood group ("" if pooled)."""
        problems = _not_rates(self.arrivals, "arrivals.csv") + _not_rates(self.donors, "donors.csv")
        patients: dict[str, Floats] = {}
        awaits = self.arrivals["awaits_exception"].to_numpy(bool).tolist()
        indices = _indices(self.arrivals, awaits, "arrivals.csv", problems)
        rates = self.arrivals["per_year"]
        for group, index, rate in zip(_groups(self.arrivals), indices, rates, strict=True):
            patients.setdefault(group, np.zeros(len(CLASSES)))[index] += rate
        organs = dict(zip(_groups(self.donors), self.donors["per_year"], strict=True))
        if len(organs) < len(self.donors):
            problems.append("donors.csv has several rows for one list. Add them up")
        problems += unmatched_groups(self.arrivals, "arrivals.csv", self.donors, "donors.csv")
        if not problems and not rates.any():
            problems.append("arrivals.csv lists no patient. Give one class a rate above 0")
        if problems:
            raise InputError(*problems)
        return {g: (patients[g], float(organs[g])) for g in ("", *BLOOD_GROUPS) if g in patients}

    def reachable(self) -> list[int]:
        """The indices of the classes in which a patient can ever be."""
        return reachable(sum((p for p, _ in self.flows().values()), np.zeros(len(CLASSES))))

    def laws(self) -> dict[str, Curves]:
        """The three laws, complete for every class that patients can reach."""
        name, table = "hazards.csv", self.hazards
        problems = _not_rates(table, name)
        law_of = table["law"].to_numpy()
        problems += [f"{name}: {x!r} is not a law. Use {LAWS}" for x in set(law_of) - set(LAWS)]
        indices = _indices(table, (law_of == "exception").tolist(), name, problems)
        laws = {}
        for law in LAWS:
            chosen = np.where(law_of == law, indices, -1)
            laws[law] = _curves(table, chosen, "from_years", "per_year", name, problems)
            for index, (starts, _) in laws[law].items():
                if starts[0] != 0:
                    row = table.index[chosen == index][0]
                    problems.append(
                        f"{name}, row {row}: the {law} law of {CLASSES[index]} starts at "
                        f"{starts[0]:g} years. Add a row with from_years 0"
                    )
        for index in self.reachable():
            law = "exception" if CLASSES[index].awaits_exception else "ddts"
            if index not in laws[law]:
                problems.append(
                    f"{name} has no {law} row for {CLASSES[index]}, which patients reach. Add one"
                )
        if problems:
            raise InputError(*problems)
        return laws | {"predicted": laws["ddts"] | laws["predicted"]}

    def restarts(self) -> NDArray[np.bool_]:
        """By class: whether its DDTS law counts from the exception, and not from the listing.

        Without a `clock` column, as in format 1, every DDTS law counts from the listing.
        """
        restarts = np.zeros(len(CLASSES), bool)
        if "clock" not in self.hazards:
            return restarts
        rows = self.hazards.query("law == 'ddts' and indication == 'MXP'")
        for meld_class, clocks in rows.clock.fillna("listing").groupby(rows.meld_class):
            if len(bad := clocks.index[~clocks.isin(CLOCKS) | (clocks != clocks.iloc[0])]):
                raise InputError(
                    f"hazards.csv, row {bad[0]}, column clock: give every ddts row of MXP "
                    f"{meld_class} the same clock, {' or '.join(CLOCKS)}"
                )
            restarts[INDEX[PatientClass("MXP", meld_class)]] = clocks.iloc[0] == "exception"
        return restarts

    def transitions(self, settings: Settings) -> pd.DataFrame:
        """The rate of each MELD change, as a table."""
        rows = []
        for group, (patients, _) in self.flows().items():
            rates = move_rates(patients, settings)
            for old, new in zip(*rates.nonzero(), strict=True):
                rows.append((group, *CLASSES[old][:2], CLASSES[new].meld_class, rates[old, new]))
        columns = ["blood_group", "indication", "meld_class", "to_meld_class", "per_year"]
        table = pd.DataFrame(rows, columns=columns)
        return table if "blood_group" in self.arrivals else table.drop(columns="blood_group")


def reachable(patients: Floats) -> list[int]:
    """The classes with arrivals, and the MXP classes that they lead to."""
    listed = np.flatnonzero(patients).tolist()
    return sorted({*listed, *(INDEX[CLASSES[index].eligible] for index in listed)})


def move_rates(patients: Floats, settings: Settings) -> Floats:
    """MELD changes a year from class i to class j (the paper's section 4.3)."""
    rates = np.zeros((len(CLASSES), len(CLASSES)))
    movers = [i for i, c in enumerate(CLASSES) if c.indication != "MXP" and not c.awaits_exception]
    movers = [index for index in movers if patients[index] > 0]
    for old in movers:
        peers = [new for new in movers if CLASSES[new].indication == CLASSES[old].indication]
        up, down = [new for new in peers if new > old], [new for new in peers if new < old]
        chance_up = settings.meld_up_probability
        if settings.meld_boundary == "move" and not (up and down):
            chance_up = float(bool(up))
        for side, chance in (up, chance_up), (down, 1 - chance_up):
            weights = patients[side]
            rates[old, side] = settings.meld_change_rate * chance * weights / weights.sum()
    return rates


def score_curves(score: pd.DataFrame, needed: list[int], name: str = "score.csv") -> Curves:
    """A points table, checked to cover the `needed` classes and never to fall with waiting."""
    problems: list[str] = []
    indices = _indices(score, [False] * len(score), name, problems)
    curves = _curves(score, indices, "waited_years", "points", name, problems)
    for index, (times, points) in curves.items():
        for time in times[1:][np.diff(points) < 0]:
            row = score.index[(indices == index) & (score["waited_years"] == time)][0]
            problems.append(
                f"{name}, row {row}: the points of {CLASSES[index]} fall with waiting. "
                "Raise them, or write the policy as a priority function"
            )
    problems += [
        f"{name} has no row for {CLASSES[index]}, which patients reach. Add one"
        for index in needed
        if index not in curves and not CLASSES[index].awaits_exception
    ]
    if problems:
        raise InputError(*problems)
    return curves


def unmatched_groups(left: pd.DataFrame, name: str, right: pd.DataFrame, other: str) -> list[str]:
    """Problems unless patients and donors come in the same blood groups."""
    if ("blood_group" in left) != ("blood_group" in right):
        return [f"only one of {name} and {other} has a blood_group column. Give it in both"]
    patients, donors = set(_groups(left)), set(_groups(right))
    unknown = sorted(map(repr, (patients | donors) - {"", *BLOOD_GROUPS}))
    return [f"{name}: {group} is not a blood group. Use {BLOOD_GROUPS}" for group in unknown] + [
        f"{other if group in patients else name} has no row for blood group {group or '(all)'}. "
        "Add one, with 0 if there are none"
        for group in sorted(patients ^ donors)
    ]


def _groups(table: pd.DataFrame) -> list[str]:
    return table["blood_group"].tolist() if "blood_group" in table else [""] * len(table)


def _not_rates(table: pd.DataFrame, name: str) -> list[str]:
    rates = table["per_year"].to_numpy(float)
    rows = table.index[~(np.isfinite(rates) & (rates >= 0))]
    return [f"{name}, row {row}, column per_year: write a rate of 0 or more" for row in rows]


def _indices(
    table: pd.DataFrame, awaits: list[bool], name: str, problems: list[str]
) -> NDArray[np.int64]:
    """Each row's class index, or -1 and a problem."""
    keys = list(zip(table["indication"], table["meld_class"], awaits, strict=True))
    indices = np.array([INDEX.get(key, -1) for key in keys], dtype=np.int64)  # type: ignore[call-overload]
    for position in np.flatnonzero(indices < 0):
        cause = why_no_such_class(PatientClass(*keys[position]))
        problems.append(f"{name}, row {table.index[position]}: {cause}")
    return indices


def _curves(
    table: pd.DataFrame, indices: NDArray[np.int64], x: str, y: str, name: str, problems: list[str]
) -> Curves:
    times, values = table[x].to_numpy(float), table[y].to_numpy(float)
    bad = (indices >= 0) & ~(np.isfinite(times) & (times >= 0) & np.isfinite(values))
    problems += [f"{name}, row {row}: write numbers in {x} and {y}" for row in table.index[bad]]
    curves = {}
    for index in sorted(set(indices.tolist()) - {-1}):
        rows = np.flatnonzero(indices == index)
        rows = rows[np.argsort(times[rows], kind="stable")]
        for repeat in rows[1:][times[rows[1:]] == times[rows[:-1]]]:
            problems.append(
                f"{name}, row {table.index[repeat]}: {CLASSES[index]} already has a row with "
                f"{x} {times[repeat]:g}. Keep one"
            )
        curves[index] = times[rows], values[rows]
    return curves
