"""The options of a simulation and of a calibration, each with its default, limits and meaning."""

import os
import re
from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from ..files.errors import InputError
from .classes import MXP, PAPER_CLASSES, Classes

MOST_MELD_CHANGES = 365  # a year
MELD_KEYS = ("meld_change_rate", "meld_up_probability", "meld_boundary")
Labelled = Literal[
    "indication", "outcome", "blood_group", "active", "meld", "columns", "update_columns"
]
OtherRemovals = Literal["recipient", "untreated", "dead"]  # see results/prognosis.py
# Names that a table of results uses for something else, or that read as a missing value.
RESERVED = re.compile(r"all|meld_\d+|\d+-\d+|n/?a|nan|null|none", re.IGNORECASE)


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _path_as_text(value: object) -> object:
    """A path as text, in which ~ is the home folder."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    return os.path.expanduser(value) if isinstance(value, str) else value  # noqa: PTH111


def _as_list(value: object) -> object:
    """One value stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Number = Annotated[float, BeforeValidator(_not_boolean), Field(ge=0, allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0)]
PathText = Annotated[str, BeforeValidator(_path_as_text)]
OneOrMore = BeforeValidator(_as_list)
Accepted = Annotated[list[str], OneOrMore]
Conditions = dict[str, Accepted]  # by column; a row meets them if any of its cells does


class Checked(BaseModel):
    """Options in which a misspelt key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def of(cls, values: Mapping[str, object], where: str = "") -> Self:
        """Check `values`, and raise an InputError that lists all that is wrong with them."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(*(where + cls._explain(e) for e in error.errors())) from None

    @classmethod
    def _explain(cls, error: Any) -> str:
        key = ".".join(part for part in error["loc"] if isinstance(part, str))
        if error["type"] == "extra_forbidden":
            close = get_close_matches(key, cls.model_fields, 1)
            fix = f"Did you mean {close[0]}?" if close else f"Use {', '.join(cls.model_fields)}."
            return f"unknown key {key!r}. {fix}"
        cause = str(error["msg"]).removeprefix("Value error, ").removeprefix("Input ")
        if error["type"].startswith("date_"):
            cause = "should be a day in the form YYYY-MM-DD, such as 2021-12-31"
        return f"{key} is {error['input']!r}: {cause}" if key else cause


class Settings(Checked):
    """How a simulation runs. The defaults are the paper's."""

    warmup_years: Number = Field(
        default=15.0, description="The years from an empty list to the study, without a shortage."
    )
    study_years: Number = Field(default=10.0, gt=0, description="The years after the warm-up.")
    cohort_years: Number = Field(
        default=2.0, gt=0, description="The first years of the study, whose listings are counted."
    )
    meld_change_rate: Annotated[Number, Field(le=MOST_MELD_CHANGES)] | None = Field(
        default=None,
        description="MELD changes a year, by the paper's formula, in place of the model's own.",
    )
    meld_up_probability: Number = Field(
        default=2 / 3, le=1, description="In that formula, the probability that a change is upward."
    )
    meld_boundary: Literal["move", "stay"] = Field(
        default="move",
        description="In that formula, whether a change past the lowest or highest class turns "
        "inward, or does nothing.",
    )
    suitable_share: Annotated[Number, Field(gt=0, le=1)] | None = Field(
        default=None,
        description="One probability that any offer is accepted, in place of the model's own.",
    )
    corrected_hazards: bool = Field(
        default=False,
        description="Whether to raise the hazards of DDTS by 20 to 45%, as a sensitivity analysis "
        "for informative censoring.",
    )
    engine: Literal["events", "steps"] = Field(
        default="events",
        description="The exact simulation from event to event, or the paper's in time steps, which "
        "is about a hundred times slower.",
    )

    @model_validator(mode="after")
    def _cohort_fits(self) -> Self:
        if self.cohort_years > self.study_years:
            raise ValueError(
                f"cohort_years ({self.cohort_years:g}) exceeds study_years "
                f"({self.study_years:g}). Shorten the cohort or lengthen the study"
            )
        return self

    @property
    def horizon(self) -> float:
        """The length of a run in years, from the empty list."""
        return self.warmup_years + self.study_years


class Repetition(Checked):
    """Which replications run, and how many at a time."""

    seed: Count = Field(
        default=1,
        description="With a replication's number it fixes the patients and organs, whatever the "
        "policy, the shortage or the jobs.",
    )
    replications: Count = Field(default=10, ge=1, description="The number of independent runs.")
    first_replication: Count = Field(
        default=1, ge=1, description="The number of the first run, to split a study into batches."
    )
    jobs: Count = Field(
        default=1, ge=1, description="The number of threads, which never changes the result."
    )


class Valuation(Checked):
    """How a summary counts years of life."""

    other_removals: OtherRemovals = "untreated"


def split_options(options: Mapping[str, object]) -> tuple[Repetition, Settings]:
    """Check a simulation's options, as the two groups that they fall in."""
    repetition = {key: value for key, value in options.items() if key in Repetition.model_fields}
    settings = {key: value for key, value in options.items() if key not in repetition}
    return Repetition.of(repetition), Settings.of(settings)


class DataOptions(Checked):
    """How a data folder is read and fitted."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    indications: Accepted | None = Field(
        default=None,
        description="Your own groups of patients in place of the paper's, such as "
        '["alcohol", "PSC", "MXP"].',
    )
    status_quo: Any = Field(
        default=None,
        description="The list's own allocation rule, as any policy. With it, the model goes by "
        "MELD score and the acceptance of offers is fitted.",
    )
    layout: PathText | None = Field(
        default=None, description='How a registry lays out its files: "star", "srtr", or a file.'
    )
    prepare: PathText | None = Field(
        default=None,
        description="A .py file whose prepare(tables) takes the raw tables, as DataFrames by file "
        "name, and returns them in the standard form.",
    )
    files: dict[Literal["patients", "updates"], str] = Field(
        default={},
        description='The files of the "patients" and of the "updates". By default they are found '
        "by their columns.",
    )
    exclude: dict[str, Conditions] = Field(
        default={},
        description="The registrations to leave out, as {reason: {column: values}}.",
    )
    regroup: dict[str, Conditions] = Field(
        default={},
        description="The registrations to move to another group, as {group: {column: values}}.",
    )
    labels: dict[Labelled, dict[str, str]] = Field(
        default={},
        description='Your own labels and column names, such as {"outcome": {"died": "ddts"}}.',
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, description="How to read a date such as 03/04/2019."
    )
    serial_dates: Literal["excel", "sas", "r"] | None = Field(
        default=None,
        description='How to read dates that are counts of days. "sas" is Stata\'s too.',
    )
    follow_up_start: date | None = Field(
        default=None, description="The first day observed. By default it is found from the dates."
    )
    follow_up_end: date | None = Field(
        default=None,
        description="The last day observed, and the exit date of waiting patients who have none. "
        "By default it is found from the dates.",
    )
    cut_off: date | None = Field(
        default=None,
        description="Fit on what an export closed on this day would have held. The check then "
        "predicts the rest.",
    )
    method: Literal["paper", "registry"] | None = Field(
        default=None,
        description="The method of calibration. By default it is the registry's, unless the tables "
        "ask for the paper's.",
    )
    tail_events: Count = Field(
        default=30,
        ge=1,
        description="The least number of events behind the hazard that holds after follow-up ends.",
    )

    @field_validator("indications")
    @classmethod
    def _usable(cls, names: list[str] | None) -> list[str] | None:
        if names is None:
            return None
        names = [MXP if name.strip().upper() == MXP else name.strip() for name in names]
        for name in names:
            if not name[:1].isalnum() or RESERVED.fullmatch(name):
                raise ValueError(
                    f"{name!r} cannot name a group. Start it with a letter or a digit, and avoid "
                    "All, MELD classes and the words for a missing value"
                )
        if len({name.casefold() for name in names}) < len(names):
            raise ValueError("a group stands twice. Keep one")
        if not set(names) - {MXP}:
            raise ValueError("should name a group other than MXP")
        return names

    @model_validator(mode="after")
    def _period_runs_forward(self) -> Self:
        for key in "follow_up_end", "cut_off":
            if self.follow_up_start and (end := getattr(self, key)) and end <= self.follow_up_start:
                raise ValueError(f"{key} ({end}) is not after follow_up_start. Correct either")
        return self

    def without_paths(self) -> dict[str, Any]:
        """The keys that name a layout, a step to prepare or a table, by the file's name alone."""
        return {
            "layout": self.layout and Path(self.layout).name,
            "prepare": self.prepare and Path(self.prepare).name,
            "files": {key: Path(name).name for key, name in self.files.items()},
        }

    @property
    def classes(self) -> Classes:
        """Those that reading starts with. A patient outside the paper's lifts their limits."""
        if self.indications is None and self.status_quo is None:
            return PAPER_CLASSES
        return Classes.of(self.indications or PAPER_CLASSES.indications)
