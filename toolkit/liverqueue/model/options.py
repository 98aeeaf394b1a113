"""Every option of a simulation and of a calibration, declared once.

Each line gives the type that a caller may pass, the default, the meaning and the limits. From it
come the keyword that an editor completes and mypy checks, the check of a value and the key of a
config (`settings.py`), the text of `help` (`api/keywords.py`) and the flag (`cli.py`).
Nothing heavy is imported here, so that `liverqueue --help` starts at once.
"""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict, get_args

if TYPE_CHECKING:
    from .policy import PolicyLike

Labelled = Literal[
    "indication", "outcome", "blood_group", "active", "meld", "columns", "update_columns"
]
Rules = Mapping[str, Mapping[str, str | int | Sequence[str | int]]]
Conditions = dict[str, list[str]]  # by column; a row meets them if any of its cells does
File = str | os.PathLike[str] | None


class Option:
    """A value is converted to `checked_as`, where that is narrower than what a caller may pass."""

    def __init__(
        self, default: object, meaning: str, checked_as: Any = None, **limits: Any
    ) -> None:
        self.default = default
        self.meaning = meaning
        self.checked_as = checked_as
        self.limits = limits


def declared(keywords: Any) -> dict[str, tuple[Any, Option]]:
    """The type and the rest of each option in one of the groups below."""
    return {name: get_args(entry) for name, entry in keywords.__annotations__.items()}


class SettingsKeywords(TypedDict, total=False):
    """How a simulation runs. The defaults are the paper's."""

    warmup_years: Annotated[
        float, Option(15.0, "The years from an empty list to the study, without a shortage.", ge=0)
    ]
    study_years: Annotated[float, Option(10.0, "The years after the warm-up.", gt=0)]
    cohort_years: Annotated[
        float, Option(2.0, "The first years of the study, whose listings are counted.", gt=0)
    ]
    meld_change_rate: Annotated[
        float | None,
        Option(
            None,
            "MELD changes a year, by the paper's formula, in place of the model's own.",
            ge=0,
            le=365,
        ),
    ]
    meld_up_probability: Annotated[
        float,
        Option(2 / 3, "In that formula, the probability that a change is upward.", ge=0, le=1),
    ]
    meld_boundary: Annotated[
        Literal["move", "stay"],
        Option("move", "Whether a change past the lowest or highest class turns inward."),
    ]
    suitable_share: Annotated[
        float | None,
        Option(
            None,
            "One probability that any offer is accepted, in place of the model's own.",
            gt=0,
            le=1,
        ),
    ]
    corrected_hazards: Annotated[
        bool, Option(False, "Raise the hazards of DDTS by 20 to 45%, as a sensitivity analysis.")
    ]
    engine: Annotated[
        Literal["events", "steps"],
        Option("events", "From event to event, or the paper's time steps, which are far slower."),
    ]


class RepetitionKeywords(TypedDict, total=False):
    """Which replications run, and how many at a time."""

    seed: Annotated[
        int, Option(1, "With a replication's number, it fixes the patients and organs.", ge=0)
    ]
    replications: Annotated[int, Option(10, "The number of independent runs.", ge=1)]
    first_replication: Annotated[
        int, Option(1, "The number of the first run, to split a study into batches.", ge=1)
    ]
    jobs: Annotated[int, Option(1, "The number of threads, which never changes the result.", ge=1)]


class SimulationKeywords(SettingsKeywords, RepetitionKeywords, total=False):
    """All the options of a simulation."""


class DataKeywords(TypedDict, total=False):
    """How a data folder is read and fitted."""

    indications: Annotated[
        Sequence[str] | None,
        Option(None, 'Your own groups, such as ["alcohol", "PSC", "MXP"].', list[str] | None),
    ]
    status_quo: Annotated[
        "PolicyLike | None",
        Option(None, "The list's own rule, as any policy. Acceptance is then fitted.", Any),
    ]
    layout: Annotated[
        File,
        Option(None, 'How a registry lays out its files: "star", "srtr", or a file.', str | None),
    ]
    prepare: Annotated[
        File, Option(None, "A .py file whose prepare(tables) reshapes the raw tables.", str | None)
    ]
    files: Annotated[
        Mapping[str, str],
        Option(
            {},
            'The files of the "patients" and of the "updates", if their columns do not tell.',
            dict[Literal["patients", "updates"], str],
        ),
    ]
    exclude: Annotated[
        Rules,
        Option({}, "Who is left out, as {reason: {column: values}}.", dict[str, Conditions]),
    ]
    regroup: Annotated[
        Rules,
        Option({}, "Who moves to a group, as {group: {column: values}}.", dict[str, Conditions]),
    ]
    labels: Annotated[
        Mapping[str, Mapping[Any, Any]],
        Option(
            {},
            'Your own labels and column names, such as {"outcome": {"died": "ddts"}}.',
            dict[Labelled, dict[str, str]],
        ),
    ]
    encoding: Annotated[
        str | None,
        Option(None, 'For text in neither Unicode nor Windows-1252, such as "mac_roman".'),
    ]
    date_order: Annotated[
        Literal["day-first", "month-first"] | None,
        Option(None, "How to read a date such as 03/04/2019."),
    ]
    serial_dates: Annotated[
        Literal["excel", "sas", "r"] | None,
        Option(None, 'How to read dates that are counts of days. "sas" is Stata\'s too.'),
    ]
    follow_up_start: Annotated[
        date | str | None,
        Option(None, "The first day observed, which the dates otherwise show.", date | None),
    ]
    follow_up_end: Annotated[
        date | str | None,
        Option(None, "The last day observed. It ends the waits without an exit.", date | None),
    ]
    cut_off: Annotated[
        date | str | None,
        Option(None, "Fit on what an export closed on this day would have held.", date | None),
    ]
    method: Annotated[
        Literal["paper", "registry"] | None,
        Option(None, "By default the registry's, unless the tables ask for the paper's."),
    ]
    tail_events: Annotated[
        int, Option(30, "The fewest events behind the hazard after follow-up ends.", ge=1)
    ]
