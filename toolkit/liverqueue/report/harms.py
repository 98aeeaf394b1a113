"""The groups of patients that a report must name. A clear harm is never left out."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..results.names import BY_MELD, indication_of
from .words import kind_of, listed, patients, whole

Tables = Mapping[Any, pd.DataFrame]  # by policy and shortage. Each has a row for each measure
LARGE_RISE = 10  # in percentage points. Such an estimate is named even if it may be chance
# Groups that are made of MELD classes. Each is named only if none of its parts is.
PARTS = {
    "ddts_meld_36": ["ddts_36-40"],
    "ddts_meld_26": [*list(BY_MELD)[-3:], "ddts_meld_36"],
}


class Effects(NamedTuple):
    """The groups whose DDTS a policy changes. No group stands in two of these."""

    raised: list[str]  # in the numbers that the report gives first
    raised_elsewhere: list[str]  # only in another measure, or at another shortage
    perhaps_raised: list[str]
    lowered: list[str]


def of_policy(policy: str, main: float | str, rates: Tables, counts: Tables) -> Effects:
    """From the ten-year `rates` and any five-year `counts`, against the reference."""
    first = [counts[policy, 0.0], counts[policy, main]] if counts else [rates[policy, main]]
    everywhere = [rows for (name, _), rows in (*counts.items(), *rates.items()) if name == policy]
    conditions = [
        (first, "difference_low > 0"),
        (everywhere, "difference_low > 0"),
        ([rates[policy, main]], f"difference >= {LARGE_RISE}"),
        (first, "difference_high < 0"),
    ]
    order = [name for rows in everywhere for name in rows.index]
    effects = []
    taken: list[str] = []
    for tables, condition in conditions:
        found = {name for rows in tables for name in _where(rows, condition)}
        groups = _without_repeats([*taken, *sorted(found, key=order.index)])
        effects.append([name for name in groups if name not in taken])
        taken += effects[-1]
    return Effects(*effects)


def of_shortage(rows: pd.DataFrame, by_indication: bool) -> list[str]:
    """The groups whose ten-year DDTS a shortage clearly raises."""
    rising = _without_repeats(_where(rows.drop("ddts"), "change_low > 0"))
    return [name for name in rising if by_indication or not indication_of(name)]


def disputed(rows: pd.DataFrame) -> list[str]:
    """The groups for which the rule's estimate or PRACTICE's lies outside the other's interval."""
    outside = (
        "practice < low | practice > high | extra_ddts < practice_low | extra_ddts > practice_high"
    )
    return _where(rows, outside)


def clear_rises(rows: pd.DataFrame) -> list[str]:
    """The parts of the patients whose whole interval of the difference lies above 0."""
    return _without_repeats(_where(rows.drop("ddts"), "difference_low > 0"))


def possible_rises(rows: pd.DataFrame, least: float) -> list[str]:
    """The other parts whose difference is at `least` so large."""
    clear = clear_rises(rows)
    large = _where(rows.drop("ddts"), f"difference >= {least}")
    return [name for name in _without_repeats([*clear, *large]) if name not in clear]


def _where(rows: pd.DataFrame, condition: str) -> list[str]:
    """The measures of DDTS whose rows meet a condition."""
    return [name for name in rows.query(condition).index if name.startswith("ddts")]


def _without_repeats(measures: Iterable[str]) -> list[str]:
    unique = list(dict.fromkeys(measures))
    return [name for name in unique if not set(PARTS.get(name, [])) & set(unique)]


def named(
    measures: list[str], rows: pd.DataFrame | None = None, remarks: Mapping[str, str] | None = None
) -> str:
    """Such as "for patients with HCC, and for those listed at MELD 6-14 and 15-19".

    Each name is followed by its remark or, given a comparator's `rows`, by its DDTS `in_percent`.
    """
    if rows is not None:
        remarks = in_percent(rows)
    kinds: dict[str, list[str]] = {}
    for name in measures:
        kinds.setdefault(kind_of(name), []).append(name)
    phrases = [f"for {patients(*kind, last='and', remarks=remarks)}" for kind in kinds.values()]
    return ", and ".join(phrases) if len(phrases) == 2 else listed(phrases)


def in_percent(rows: pd.DataFrame) -> dict[str, str]:
    """For each measure, a remark with its value under the reference and under a comparator."""
    remarks = {}
    for name, value, rise in zip(rows.index, rows.value, rows.difference, strict=True):
        decimals = 0 if rise >= 2 else 1
        remarks[name] = f" (from {value - rise:z.{decimals}f}% to {value:.{decimals}f}%)"
    return remarks


def in_people(policy: str, main: float | str, counts: Tables) -> dict[str, str]:
    """For each indication, a remark with the change without the shortage and with it."""
    remarks = {}
    for name in filter(indication_of, counts[policy, main].index):
        today, short = (whole(counts[policy, x].difference[name], "+") for x in (0.0, main))
        remarks[name] = f" ({today} today, {short} in the shortage)" if main else f" ({today})"
    return remarks
