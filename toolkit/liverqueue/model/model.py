"""The model: a few plain tables, and the checked arrays that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError
from .acceptance import Acceptance, from_table, same_for_all
from .classes import BLOOD_GROUPS, CLOCKS, LAWS, MXP, PAPER_CLASSES, Classes
from .last_change import LastChange, rates_by_state, ratios_by_state
from .moves import assumed_moves, fitted_moves, moves_table, reached
from .settings import Settings
from .tables import (
    Bounded,
    Curves,
    Flags,
    Floats,
    by_class,
    class_indices,
    curves_of,
    groups_of,
    not_rates,
    unmatched_groups,
)

Labels = Mapping[Any, Mapping[str, str]]  # by column, the standard label for each of a user's own


class Flow(NamedTuple):
    """Arrivals a year, constant from each start to the next. The first start is at -infinity."""

    starts: Floats  # years from the start of the study
    rates: Floats  # by period, then by class for patients, or in one column for organs


class Inactivity(NamedTuple):
    """The columns of inactivity.csv, by class."""

    listed_inactive: Floats  # the share of patients who are inactive at listing
    pause_per_year: Floats  # the rate of inactivation
    resume_per_year: Floats  # the rate of reactivation
    ddts_ratio: Floats  # the hazard while inactive, over that of hazards.csv
    removed_ratio: Floats


INACTIVITY_COLUMNS = {  # the defaults make a class always active
    "listed_inactive": Bounded(default=0, highest=1),
    "pause_per_year": Bounded(default=0, highest=1e3),
    "resume_per_year": Bounded(default=0, highest=1e3),
    "ddts_ratio": Bounded(default=1, highest=1e3),
    "removed_ratio": Bounded(default=1, highest=1e3),
}


@dataclass(frozen=True, eq=False)
class Model:
    """A waiting list, as the tables of a model folder. toolkit/docs/formats.md has their columns.

    A table's index gives the row numbers in error messages.

    Attributes
    ----------
    arrivals, donors : DataFrame
        The patients listed a year in each class, and the organs offered a year.
    hazards : DataFrame
        Each law, such as that of DDTS, by class and time waited.
    score : DataFrame or None
        The points of the policy SCORE.
    coefficients : DataFrame or None
        The Cox coefficients, for people to read. The simulator does not use them.
    classes : Classes
        The classes of patients. The default is the paper's 27.
    notes : tuple of str
        What was assumed on the way from the data.
    synthetic : bool
        Whether any of those data were made up.
    labels : dict
        The `labels` that the data were read with, those of a layout included. A points table may
        use them too.
    has_indications : bool
        Whether the data gave indications. If not, the group CIRRH stands for all patients.
    moves : DataFrame or None
        The fitted rates of MELD changes, which may be empty. With None they are the paper's.
    arrivals_by_period, donors_by_period : DataFrame or None
        The two flows in dated periods, before `arrivals` and `donors` take over.
    acceptance : DataFrame or None
        The `probability` that an offer is accepted, by indication and MELD, and the share of the
        patients who are `hard_to_match`, and accept a tenth as often.
    suitable_share : float
        The mean probability at the top of the list's rule or, without that table, everyone's.
        A copy of the model with another `suitable_share` has no table: it is then everyone's.
    inactivity : DataFrame or None
        How patients become inactive and active again. With None everyone is always active.
    shield : DataFrame or None
        The supply elasticity of each class under PRACTICE. With None, PRACTICE is a plain lottery.
    last_change : DataFrame or None
        Ratios by the last change of a patient's MELD, which multiply the DDTS `hazards` and the
        `moves` in their course. No rule sees them. With None, only the current MELD matters.
    """

    arrivals: pd.DataFrame
    donors: pd.DataFrame
    hazards: pd.DataFrame
    score: pd.DataFrame | None = None
    coefficients: pd.DataFrame | None = None
    classes: Classes = field(default=PAPER_CLASSES, kw_only=True, repr=False)
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    synthetic: bool = field(default=False, kw_only=True)
    labels: Labels = field(default_factory=dict, kw_only=True, repr=False)
    has_indications: bool = field(default=True, kw_only=True)
    moves: pd.DataFrame | None = field(default=None, kw_only=True)
    arrivals_by_period: pd.DataFrame | None = field(default=None, kw_only=True)
    donors_by_period: pd.DataFrame | None = field(default=None, kw_only=True)
    suitable_share: float = field(default=1.0, kw_only=True)
    inactivity: pd.DataFrame | None = field(default=None, kw_only=True)
    shield: pd.DataFrame | None = field(default=None, kw_only=True)
    acceptance: pd.DataFrame | None = field(default=None, kw_only=True)
    last_change: pd.DataFrame | None = field(default=None, kw_only=True)
    # The table and the share as they were made. `dataclasses.replace` passes them on to a copy.
    _as_made: tuple[pd.DataFrame | None, float] = field(default=(None, 1), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        table, share = self._as_made
        if self.acceptance is table and self.suitable_share != share:
            object.__setattr__(self, "acceptance", None)
        object.__setattr__(self, "_as_made", (self.acceptance, self.suitable_share))

    @property
    def method(self) -> Literal["paper", "registry"]:
        return "paper" if self.moves is None else "registry"

    @property
    def mxp_by_transplant(self) -> bool:
        """Whether ESDF draws the deadlines of exceptions from another law than that of DDTS."""
        laws = self.hazards.law[self.hazards.indication == MXP]
        return bool(laws.isin(["predicted", "transplanted"]).any())

    def flows(self) -> dict[str, tuple[Floats, float]]:
        """Patients a year in each class, and organs a year, by blood group ("" if pooled)."""
        problems = not_rates(self.arrivals, "arrivals.csv") + not_rates(self.donors, "donors.csv")
        patients: dict[str, Floats] = {}
        indices = class_indices(self.arrivals, self.classes, "arrivals.csv", problems)
        rates = self.arrivals["per_year"].to_numpy()
        for group, index, rate in zip(groups_of(self.arrivals), indices, rates, strict=True):
            patients.setdefault(group, np.zeros(len(self.classes)))[index] += rate
        organs = dict(zip(groups_of(self.donors), self.donors["per_year"], strict=True))
        if len(organs) < len(self.donors):
            problems.append("donors.csv has several rows for one list. Add them up")
        problems += unmatched_groups(self.arrivals, "arrivals.csv", self.donors, "donors.csv")
        if not problems and not rates.any():
            problems.append("arrivals.csv lists no patient. Give one class a rate above 0")
        if problems:
            raise InputError(*problems)
        return {g: (patients[g], float(organs[g])) for g in ("", *BLOOD_GROUPS) if g in patients}

    def timelines(self) -> dict[str, tuple[Flow, Flow]]:
        """The same as `flows`, period by period."""
        return {
            group: (
                self._flow("arrivals", group, patients),
                self._flow("donors", group, np.array([organs])),
            )
            for group, (patients, organs) in self.flows().items()
        }

    def reachable(self) -> list[int]:
        """The indices of the classes in which a patient can ever be."""
        listed = np.vstack([patients.rates for patients, _ in self.timelines().values()])
        at_listing = np.flatnonzero(listed.any(axis=0))
        numbers = {*at_listing.tolist(), *self.classes.eligible[at_listing].tolist()}
        if self.moves is not None:
            numbers = reached(numbers, fitted_moves(self.classes, self.moves))
        return sorted(numbers)

    def laws(self) -> dict[str, Curves]:
        """The laws, with those of DDTS and exceptions complete for every class within reach.

        Without a predicted law, a class is predicted by its DDTS law, and MXP by its transplants.
        """
        name = "hazards.csv"
        table = self.hazards
        classes = self.classes
        problems = not_rates(table, name)
        law_of = table["law"].to_numpy()
        problems += [f"{name}: {x!r} is not a law. Use {LAWS}" for x in set(law_of) - set(LAWS)]
        indices = class_indices(table, classes, name, problems)
        laws = {}
        for law in LAWS:
            chosen = np.where(law_of == law, indices, -1)
            laws[law] = curves_of(
                table, classes, chosen, ("from_years", "per_year"), name, problems
            )
            for index, (starts, _) in laws[law].items():
                if starts[0] != 0:
                    row = table.index[chosen == index][0]
                    problems.append(
                        f"{name}, row {row}: the {law} law of {classes[index]} starts at "
                        f"{starts[0]:g} years. Add a row with from_years 0"
                    )
        for index in self.reachable():
            law = "exception" if classes[index].awaits_exception else "ddts"
            if index not in laws[law]:
                problems.append(
                    f"{name} has no {law} row for {classes[index]}, which patients reach. Add one"
                )
        if problems:
            raise InputError(*problems)
        mxp = {i: law for i, law in laws["transplanted"].items() if classes[i].indication == MXP}
        return laws | {"predicted": laws["ddts"] | mxp | laws["predicted"]}

    def restarts(self) -> Flags:
        """By class: whether its DDTS law counts from the exception, and not from the listing.

        Without a `clock` column, as in format 1, every DDTS law counts from the listing.
        """
        restarts = np.zeros(len(self.classes), bool)
        if "clock" not in self.hazards:
            return restarts
        rows = self.hazards[["law", "indication", "meld_class", "clock"]].itertuples(name=None)
        clocks: dict[str, str] = {}
        for row, law, indication, meld_class, cell in rows:
            if (law, indication) != ("ddts", MXP):
                continue
            clock = "listing" if pd.isna(cell) else cell
            if clock not in CLOCKS or clocks.setdefault(meld_class, clock) != clock:
                raise InputError(
                    f"hazards.csv, row {row}, column clock: give every ddts row of MXP "
                    f"{meld_class} the same clock, {' or '.join(CLOCKS)}"
                )
            restarts[self.classes.number[MXP, meld_class, False]] = clock == "exception"
        return restarts

    def inactivity_rates(self) -> Inactivity:
        """By class, how patients become inactive. A class without a row is always active."""
        columns = by_class(self.inactivity, INACTIVITY_COLUMNS, self.classes, "inactivity.csv")
        return Inactivity(**columns)

    def powers(self) -> Floats:
        """By class, the supply elasticity of its transplant rate under PRACTICE, from 0 to 1."""
        column = {"power": Bounded(default=1, highest=1)}
        return by_class(self.shield, column, self.classes, "shield.csv")["power"]

    def acceptance_by_class(self, for_everyone: float | None = None) -> Acceptance:
        """By class, the probability that an offer is accepted, unless one is given for everyone.

        The model's own is checked in either case.
        """
        if self.acceptance is None:
            own = same_for_all(self.suitable_share, self.classes)
        else:
            own = from_table(self.acceptance, self.classes, self.reachable())
        return same_for_all(for_everyone, self.classes) if for_everyone else own

    def move_rates(self, patients: Floats, settings: Settings) -> Floats:
        """The model's own MELD changes, unless a `meld_change_rate` asks for the paper's."""
        if self.moves is None or settings.meld_change_rate is not None:
            return assumed_moves(self.classes, patients, settings)
        return fitted_moves(self.classes, self.moves)

    def check_last_change(self) -> None:
        """Raise an error if that table is faulty, whether or not a run would apply it."""
        if self.last_change is not None:
            ratios_by_state(self.last_change, self.classes)

    def last_change_rates(self, moves: Floats, settings: Settings) -> LastChange:
        """The rates of a course by the last change of MELD, given the `move_rates`.

        The ratios describe the model's own changes. So they are not applied to the paper's, nor
        where no MELD ever changes, and the hazards then hold as they stand.
        """
        has_own_changes = self.moves is not None and settings.meld_change_rate is None
        table = self.last_change if has_own_changes and moves.any() else None
        return rates_by_state(table, self.classes, moves)

    def transitions(self, settings: Settings) -> pd.DataFrame:
        """The rate of each MELD change, as a table."""
        tables = [
            moves_table(self.classes, self.move_rates(patients, settings)).assign(blood_group=group)
            for group, (patients, _) in self.flows().items()
        ]
        table = pd.concat(tables, ignore_index=True)
        groups = table.pop("blood_group")
        return pd.concat([groups, table], axis=1) if "blood_group" in self.arrivals else table

    def _flow(self, kind: Literal["arrivals", "donors"], group: str, steady: Floats) -> Flow:
        """A blood group's rates in the dated periods, and then its `steady` rates for ever."""
        table = self.arrivals_by_period if kind == "arrivals" else self.donors_by_period
        if table is None:
            return Flow(np.array([-np.inf]), steady[None])

        name = f"{kind}_by_period.csv"
        problems = not_rates(table, name)
        columns = np.zeros(len(table), np.int64)
        if kind == "arrivals":
            columns = class_indices(table, self.classes, name, problems)
        first = table["from_years"].to_numpy(float)
        last = table["to_years"].to_numpy(float)
        for row in table.index[~(np.isfinite(first + last) & (first < last))]:
            problems.append(f"{name}, row {row}: the period is empty. End it after from_years")
        if problems:
            raise InputError(*problems)

        # Rows may overlap, so a new period starts wherever any row starts or ends.
        starts = np.unique([-np.inf, *first, *last])
        in_group = np.array(groups_of(table)) == group
        covers = in_group[:, None] & (first[:, None] <= starts) & (starts < last[:, None])
        rows, periods = covers.nonzero()
        rates = np.zeros((len(starts), len(steady)))
        np.add.at(rates, (periods, columns[rows]), table["per_year"].to_numpy(float)[rows])
        rates[-1] = steady
        if kind == "donors":
            # The list starts with its first listings, but organs were always there.
            rates[0] = rates[1]
        return Flow(starts, rates)
