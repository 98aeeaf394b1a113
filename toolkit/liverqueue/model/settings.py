"""The checked values of the options that `options.py` declares."""

import codecs
import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)

from ..files.errors import InputError
from .classes import MXP, PAPER_CLASSES, Classes
from .options import DataKeywords, RepetitionKeywords, SettingsKeywords, declared

MELD_KEYS = ("meld_change_rate", "meld_up_probability", "meld_boundary")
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


Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0)]
PathText = Annotated[str, BeforeValidator(_path_as_text)]
OneOrMore = BeforeValidator(_as_list)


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


def _checking(keywords: Any) -> type[Checked]:
    """A model with a field for each of these options."""
    fields: dict[str, Any] = {}
    for name, (kind, option) in declared(keywords).items():
        kind = option.checked_as or kind
        if option.limits:
            kind = Annotated[
                kind, Field(allow_inf_nan=False, **option.limits), BeforeValidator(_not_boolean)
            ]
        fields[name] = (kind, option.default)
    return create_model(keywords.__name__, __base__=Checked, **fields)


# Their fields are made at run time, so mypy takes any attribute of theirs on trust.
_Settings: Any = _checking(SettingsKeywords)
_Repetition: Any = _checking(RepetitionKeywords)
_DataOptions: Any = _checking(DataKeywords)


class Settings(_Settings):  # type: ignore[misc]
    """How a simulation runs. The defaults are the paper's."""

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


class Repetition(_Repetition):  # type: ignore[misc]
    """Which replications run, and how many at a time."""


class Valuation(Checked):
    """How a summary counts years of life."""

    other_removals: OtherRemovals = "untreated"


def split_options(options: Mapping[str, object]) -> tuple[Repetition, Settings]:
    """Check a simulation's options, as the two groups that they fall in."""
    repetition = {key: value for key, value in options.items() if key in Repetition.model_fields}
    settings = {key: value for key, value in options.items() if key not in repetition}
    return Repetition.of(repetition), Settings.of(settings)


class DataOptions(_DataOptions):  # type: ignore[misc]
    """How a data folder is read and fitted."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    _paths = field_validator("layout", "prepare", mode="before")(_path_as_text)

    @field_validator("indications", mode="before")
    @classmethod
    def _one_or_more_groups(cls, names: object) -> object:
        return None if names is None else _as_list(names)

    @field_validator("exclude", "regroup", mode="before")
    @classmethod
    def _one_or_more_values(cls, rules: Any) -> object:
        try:
            return {
                reason: {column: _as_list(values) for column, values in conditions.items()}
                for reason, conditions in rules.items()
            }
        except AttributeError:
            raise ValueError("should have the form {reason: {column: values}}") from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and codecs.lookup(name).name
        except LookupError:
            raise ValueError("is not known. Write one such as mac_roman or cp850") from None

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
