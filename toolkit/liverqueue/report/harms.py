"""The groups of patients whose DDTS rises, and their names in a sentence."""

import pandas as pd

from ..model import everyone
from ..results.names import BY_MELD, indication_of
from .words import listed, patients

LARGE_RISE = 10  # in percentage points. Such an estimate is named even if it may be chance
# Groups that are made of MELD classes. Each is named only if none of its parts is.
PARTS = {
    "ddts_meld_36": ["ddts_36-40"],
    "ddts_meld_26": ["ddts_26-30", "ddts_31-35", "ddts_36-40", "ddts_meld_36"],
}


def groups_in(rows: pd.DataFrame) -> list[str]:
    """The measures of a table by measure that are the DDTS of a part of the patients."""
    indications = [name for name in rows.index if indication_of(name)]
    indications = [name for name in indications if not everyone.is_everyone(indication_of(name))]
    return indications + [name for name in (*BY_MELD, *PARTS) if name in rows.index]


def clear_rises(rows: pd.DataFrame, column: str = "difference") -> list[str]:
    """The groups whose whole interval in that column lies above 0."""
    return _without_repeats([name for name in groups_in(rows) if rows[f"{column}_low"][name] > 0])


def possible_rises(rows: pd.DataFrame, least: float = LARGE_RISE) -> list[str]:
    """The other groups whose difference is at `least` so large. Small ones have wide intervals."""
    clear = clear_rises(rows)
    large = [name for name in groups_in(rows) if rows.difference[name] >= least]
    return [name for name in _without_repeats([*clear, *large]) if name not in clear]


def _without_repeats(measures: list[str]) -> list[str]:
    unique = list(dict.fromkeys(measures))
    return [name for name in unique if not set(PARTS.get(name, [])) & set(unique)]


def named(measures: list[str], rows: pd.DataFrame | None = None) -> str:
    """Such as "for patients with HCC, and for those listed at MELD 6-14 and 15-19".

    With the `rows` of a comparator, each name is followed by its DDTS under the two policies.
    """
    remarks = {name: "" if rows is None else f" ({_from_to(rows.loc[name])})" for name in measures}
    by_indication = [name for name in measures if indication_of(name)]
    by_meld = [name for name in measures if name not in ("ddts", *by_indication)]
    kinds = [["ddts"] if "ddts" in measures else [], by_indication, by_meld]
    phrases = [f"for {patients(*kind, last='and', remarks=remarks)}" for kind in kinds if kind]
    return ", and ".join(phrases) if len(phrases) == 2 else listed(phrases)


def _from_to(row: "pd.Series[float]") -> str:
    decimals = 0 if row.difference >= 2 else 1
    return f"from {row.value - row.difference:z.{decimals}f}% to {row.value:.{decimals}f}%"
