"""The options of the public functions, as keywords that an editor completes and mypy checks.

Each option is defined in model/settings.py, with its default, its limits and its description. The
dictionaries here say only what a caller may pass for it, which can be more than the checked value
is: a date may come as text, for example. A test holds the two to the same names.
"""

from __future__ import annotations

import inspect
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypedDict, TypeVar, get_args, get_type_hints

from ..model.settings import DataOptions, Repetition, Settings
from ..reading.models.policy_file import PolicyLike

Function = TypeVar("Function", bound=Callable[..., Any])
Conditions = Mapping[str, str | int | Sequence[str | int]]
DEFINITIONS = Settings.model_fields | Repetition.model_fields | DataOptions.model_fields


class SettingsKeywords(TypedDict, total=False):
    warmup_years: float
    study_years: float
    cohort_years: float
    meld_change_rate: float | None
    meld_up_probability: float
    meld_boundary: Literal["move", "stay"]
    suitable_share: float | None
    corrected_hazards: bool
    engine: Literal["events", "steps"]


class SimulationKeywords(SettingsKeywords, total=False):
    replications: int
    seed: int
    first_replication: int
    jobs: int


class DataKeywords(TypedDict, total=False):
    status_quo: PolicyLike | None
    indications: Sequence[str] | None
    layout: str | os.PathLike[str] | None
    prepare: str | os.PathLike[str] | None
    files: Mapping[str, str]
    labels: Mapping[str, Mapping[Any, Any]]
    exclude: Mapping[str, Conditions]
    regroup: Mapping[str, Conditions]
    date_order: Literal["day-first", "month-first"] | None
    serial_dates: Literal["excel", "sas", "r"] | None
    follow_up_start: date | str | None
    follow_up_end: date | str | None
    cut_off: date | str | None
    method: Literal["paper", "registry"] | None
    tail_events: int


def with_options(function: Function) -> Function:
    """Spell out a function's `**options: Unpack[...]` for a reader at a prompt or in a notebook.

    Each option joins the signature, where JupyterLab finds it, and the docstring's section
    "Other Parameters". The function itself is not wrapped.
    """
    signature = inspect.signature(function)
    *parameters, options = signature.parameters.values()
    (keywords,) = get_args(get_type_hints(function)[options.name])
    entries = []
    for name, annotation in keywords.__annotations__.items():
        kind = annotation.__forward_arg__  # the type as it is written above
        default = DEFINITIONS[name].default
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
            )
        )
        description = textwrap.fill(str(DEFINITIONS[name].description), 88)
        entries.append(f"{name} : {kind}, default {default!r}")
        entries.append(textwrap.indent(description, "    "))

    before, examples, after = (inspect.getdoc(function) or "").partition("\n\nExamples\n")
    section = "\n".join(["Other Parameters", "----------------", *entries])
    function.__doc__ = f"{before}\n\n{section}{examples}{after}"
    full = BriefSignature(parameters, return_annotation=signature.return_annotation)
    function.__signature__ = full  # type: ignore[attr-defined]
    return function


class BriefSignature(inspect.Signature):
    """A signature that `help` prints without its types and options, which the docstring lists."""

    def __str__(self) -> str:
        shown = [
            parameter.replace(annotation=inspect.Parameter.empty)
            for parameter in self.parameters.values()
            if parameter.kind != parameter.KEYWORD_ONLY or parameter.name not in DEFINITIONS
        ]
        options = inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)
        return str(inspect.Signature([*shown, options]))

    def format(self, **_: Any) -> str:
        """What `help` calls from Python 3.13 on."""
        return str(self)
