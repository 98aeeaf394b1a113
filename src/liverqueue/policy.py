"""What an allocation policy is. The engines carry it out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd

BUILT_IN = ("ESDF", "SCORE", "EDF", "FCFS", "PRACTICE")


class Candidate(NamedTuple):
    """All that a priority function may know of a patient. Real patience is not in it."""

    indication: str
    meld_class: str
    meld: float  # the midpoint of the class
    waited_years: float
    hazard: float  # the current predicted hazard, a year


@dataclass(frozen=True, eq=False)
class Policy:
    """A built-in policy by name, a table of `points` like score.csv, or a `priority` function.

    The highest priority is served, and ties go to the longest wait. With `lottery`, the
    priorities are weights, and the recipient is drawn in proportion to them.
    """

    name: str
    points: pd.DataFrame | None = None
    priority: Callable[[Candidate], float] | None = None
    lottery: bool = False

    def __post_init__(self) -> None:
        if self.points is None and self.priority is None and self.name not in BUILT_IN:
            raise InputError(
                f"unknown policy {self.name!r}. Use {', '.join(BUILT_IN)}, "
                "or the path of a points table (.csv) or a priority function (.py)"
            )
        if self.points is not None and self.priority is not None:
            raise InputError(f"policy {self.name} has both points and a priority. Keep one")
        if self.lottery and self.priority is None:
            raise InputError(f"policy {self.name} is a lottery. Give its weights as a priority")
