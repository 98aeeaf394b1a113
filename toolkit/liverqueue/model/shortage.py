"""The share of organs withheld during the study phase: one level, or a schedule of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files.errors import InputError

ShortageLike = float | str | Mapping[float, float]


@dataclass(frozen=True)
class Shortage:
    """Each level holds from its study year until the next."""

    years: tuple[float, ...]
    levels: tuple[float, ...]

    @classmethod
    def of(cls, value: Any) -> "Shortage":
        """Read `0.3`, `{0: 0.3, 2: 0}` or its text form `"0:0.3,2:0"`."""
        if isinstance(value, Shortage):
            return value
        pairs: Any = value.items() if isinstance(value, Mapping) else [(0, value)]
        if isinstance(value, str) and ":" in value:
            pairs = [step.split(":") for step in value.split(",")]
        try:
            steps = {float(year): float(level) for year, level in pairs}
        except (TypeError, ValueError):
            steps = {}
        valid = all(0 <= year < math.inf and 0 <= level <= 1 for year, level in steps.items())
        if not valid or not steps or len(steps) != len(pairs) or isinstance(value, bool):
            raise InputError(
                f"shortage {value!r} is not a share of organs. Write a number from 0 to 1 "
                "(0.3 for 30%), or a schedule of year:share steps such as 0:0.3,2:0, or {0: 0.3, "
                "2: 0} with its spaces"
            )
        years, levels = zip(*sorted(({0.0: 0.0} | steps).items()), strict=True)
        return cls(years, levels)

    def check_within(self, study_years: float) -> None:
        if self.years[-1] >= study_years:
            raise InputError(
                f"shortage {self.value} has a step at year {self.years[-1]:g}, and the study ends "
                f"at year {study_years:g}. "
                "Count years from the start of the study, where it is 0, or lengthen study_years"
            )

    def at(self, study_years: NDArray[np.float64]) -> NDArray[np.float64]:
        """The level at each time, which is 0 during the warm-up."""
        return np.array([0, *self.levels])[np.searchsorted(self.years, study_years, side="right")]

    @property
    def value(self) -> float | str:
        """What stands in a table's `shortage` column."""
        if len(self.levels) == 1:
            return self.levels[0]
        return ",".join(f"{y:.10g}:{x:.10g}" for y, x in zip(self.years, self.levels, strict=True))

    @property
    def label(self) -> str:
        """In prose, such as "30%, 0% from year 2"."""
        later = [f"{100 * level:.10g}% from year {year:.10g}" for year, level in self._changes()]
        return ", ".join([f"{100 * self.levels[0]:.10g}%", *later])

    @property
    def slug(self) -> str:
        """In a file's name, such as "30-y2-0"."""
        later = [f"y{year:.10g}-{100 * level:.10g}" for year, level in self._changes()]
        return "-".join([f"{100 * self.levels[0]:.10g}", *later])

    def _changes(self) -> list[tuple[float, float]]:
        """The year and the level of each step after the first."""
        return list(zip(self.years[1:], self.levels[1:], strict=True))
