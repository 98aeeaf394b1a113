"""The checked options of a simulation and of a calibration."""

import os
import re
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

MELD_KEYS = ("meld_change_rate", "meld_up_probability", "meld_boundary")
Labelled = Literal[
    "indication", "outcome", "blood_group", "active", "meld", "columns", "update_columns"
]
# Names that a table of results uses for something else, or that read as a missing value.
TAKEN = re.compile(r"all|meld_\d+|\d+-\d+|n/?a|nan|null|none", re.IGNORECASE)


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _path_as_text(value: object) -> object:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


Number = Annotated[float, BeforeValidator(_not_boolean), Field(ge=0, allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0)]
Accepted = Annotated[list[str], BeforeValidator(lambda x: x if isinstance(x, list) else [x])]
Conditions = dict[str, Accepted]  # by column; a row meets them if any of its cells does


class Checked(BaseModel):
    """Options in which a misspelt key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def of(cls, values: dict[str, Any], where: str = "") -> Self:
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
            mend = f"Did you mean {close[0]}?" if close else f"Use {', '.join(cls.model_fields)}."
            return f"unknown key {key!r}. {mend}"
        cause = str(error["msg"]).removeprefix("Value error, ").removeprefix("Input ")
        return f"{key} is {error['input']!r}: {cause}" if key else cause


class Settings(Checked):
    """How a simulation runs. The defaults are the paper's."""

    warmup_years: Number = 15.0
    study_years: Annotated[Number, Field(gt=0)] = 10.0
    cohort_years: Annotated[Number, Field(gt=0)] = 2.0
    meld_change_rate: Number | None = None  # the model's own
    meld_up_probability: Annotated[Number, Field(le=1)] = 2 / 3
    meld_boundary: Literal["move", "stay"] = "move"
    suitable_share: Annotated[Number, Field(gt=0, le=1)] | None = None  # the model's own
    corrected_hazards: bool = False
    engine: Literal["events", "steps"] = "events"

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
        return self.warmup_years + self.study_years


class Repetition(Checked):
    """Which replications run, and how many at a time."""

    seed: Count = 1
    replications: Annotated[Count, Field(ge=1)] = 10
    first_replication: Annotated[Count, Field(ge=1)] = 1
    jobs: Annotated[Count, Field(ge=1)] = 1


def split_options(options: dict[str, Any]) -> tuple[Repetition, Settings]:
    """Check a simulation's options, as the two groups that they fall in."""
    own = {key: value for key, value in options.items() if key in Repetition.model_fields}
    rest = {key: value for key, value in options.items() if key not in own}
    return Repetition.of(own), Settings.of(rest)


class DataOptions(Checked):
    """How a data folder is read and fitted."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    indications: list[str] | None = None  # the paper's
    status_quo: Any = None  # the list's own rule, as a policy
    layout: Annotated[str, BeforeValidator(_path_as_text)] | None = None
    files: dict[Literal["patients", "updates"], str] = {}
    exclude: dict[str, Conditions] = {}  # by reason
    regroup: dict[str, Conditions] = {}  # by indication
    labels: dict[Labelled, dict[str, str]] = {}
    date_order: Literal["day-first", "month-first"] | None = None
    serial_dates: Literal["excel", "sas", "r"] | None = None
    follow_up_start: date | None = None
    follow_up_end: date | None = None
    cut_off: date | None = None
    method: Literal["paper", "registry"] | None = None
    tail_events: Annotated[Count, Field(ge=1)] = 30

    @field_validator("indications")
    @classmethod
    def _usable(cls, names: list[str] | None) -> list[str] | None:
        if names is None:
            return None
        names = [MXP if name.strip().upper() == MXP else name.strip() for name in names]
        for name in names:
            if not name[:1].isalnum() or TAKEN.fullmatch(name):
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
        """The keys that name a layout or a table, by the file's name alone."""
        files = {key: Path(name).name for key, name in self.files.items()}
        return {"layout": self.layout and Path(self.layout).name, "files": files}

    @property
    def classes(self) -> Classes:
        """Those that the tables are read in. Own groups or a rule lift the limits on MXP."""
        if self.indications is None and self.status_quo is None:
            return PAPER_CLASSES
        return Classes.of(self.indications or PAPER_CLASSES.indications)
