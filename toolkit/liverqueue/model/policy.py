"""What an allocation policy is. The engines carry it out."""

from __future__ import annotations

import contextlib
import importlib
import math
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import pandas as pd

from ..files.errors import InputError

BUILT_IN = ("ESDF", "SCORE", "EDF", "FCFS", "PRACTICE")


class _Known(NamedTuple):
    indication: str
    meld_class: str
    meld: float  # the score or, in a model by classes, the midpoint of the class
    waited_years: float
    hazard: float  # the current predicted hazard, a year


class Candidate(_Known):
    """All that a priority function may know of a patient. Real patience is not in it.

    It unpacks as its first five fields. The other two are worked out only if a rule reads them.
    """

    risk: float = math.nan  # the patient's own DDTS hazard, a year
    benefit: float = math.nan  # the years of life, of the next ten, that a transplant now would add

    def __new__(
        cls, *fields: Any, risk: float = math.nan, benefit: float = math.nan, **named: Any
    ) -> Self:
        candidate = super().__new__(cls, *fields, **named)
        candidate.risk = risk
        candidate.benefit = benefit
        return candidate


@dataclass(frozen=True, eq=False)
class Policy:
    """A rule for handing out organs. The highest priority wins, and ties go to the longest wait.

    Parameters
    ----------
    name : str
        Its name in the results. Without `points` or a `priority`, it must name a built-in policy.
    points : DataFrame, optional
        A table like score.csv: `meld_class` or `meld`, `waited_years`, `points`, and perhaps
        `indication`. Points are linear between rows, and never fall with waiting. Two rows at one
        time make a step. The indications may have the labels that the model was calibrated with.
    priority : function, optional
        Takes a `Candidate` and returns a number. It must depend on nothing else.
    lottery : bool, default False
        Whether the points or priorities are weights, and the recipient is drawn in proportion.

    Examples
    --------
    >>> by_meld = lq.Policy("by_meld", priority=lambda patient: patient.meld)
    >>> lq.compare(lq.calibrate("data"), [by_meld], [0.3], replications=2).policy[0]
    'by_meld'
    """

    name: str
    points: pd.DataFrame | None = None
    priority: Callable[[Candidate], float] | None = None
    lottery: bool = False
    file: Path | None = field(default=None, kw_only=True)  # that defines its priority

    def __post_init__(self) -> None:
        if self.points is None and self.priority is None and self.name not in BUILT_IN:
            raise InputError(
                f"unknown policy {self.name!r}. Use {', '.join(BUILT_IN)}, "
                "or the path of a points table (.csv) or a priority function (.py)"
            )
        if self.points is not None and self.priority is not None:
            raise InputError(f"policy {self.name} has both points and a priority. Keep one")
        if self.lottery and self.priority is None and self.points is None:
            raise InputError(f"policy {self.name} is a lottery. Give its weights as a priority")

    @property
    def folder(self) -> Path | None:
        """Where its own imports are found."""
        return self.file.parent if self.file else None

    @property
    def is_practice(self) -> bool:
        return self.name == "PRACTICE" and self.points is None and self.priority is None


PolicyLike: TypeAlias = (
    str | os.PathLike[str] | Policy | Callable[[Candidate], float] | pd.DataFrame
)


@contextlib.contextmanager
def importing_from(folder: Path | None) -> Iterator[None]:
    """Let a policy import the files beside it. They are then forgotten, in case of namesakes."""
    if folder is None:
        yield
        return
    already_imported = set(sys.modules)
    dont_write_bytecode = sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = dont_write_bytecode
        for name in set(sys.modules) - already_imported:
            top = folder / name.partition(".")[0]
            if top.is_dir() or top.with_suffix(".py").is_file():
                del sys.modules[name]
