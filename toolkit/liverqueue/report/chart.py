"""The numbers of the chart beside the answer. The page draws it in HTML, so it fits a phone."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ..plots.style import indication_colours, label, plain, policy_colours
from ..results.names import indication_of
from .answer import life_measure
from .caveats import Caveats
from .words import headline_shortage, interval_sign, reference_first, rounded

DIFFERENCE = ["difference", "difference_low", "difference_high"]
NO_SHORTAGE_COLOUR = "#b5b5b5"
SHAPES = "●■◆▲▼✚✖"


class Row(NamedTuple):
    """One row of the chart, with its part of the summary by measure."""

    name: str
    colour: str
    measures: pd.DataFrame
    is_unfair: bool = False  # its gain is then not drawn


class LegendKey(NamedTuple):
    name: str
    colour: str
    shape: str


def chart(summary: pd.DataFrame, failed_check: bool = False) -> dict[str, Any]:
    """A row for each policy at the shortage, after one for the reference without it, if it ran.

    On the left is the life gained against the reference, and on the right each indication's DDTS.
    A row's `bar` is that gain and its two limits, in percent of the left axis, as is `zero`.
    """
    if "ddts" not in set(summary.measure):
        return {}
    shortage = headline_shortage(summary)
    table = summary[summary.shortage == shortage].set_index("measure")
    life = life_measure(table)
    caveats = Caveats.of(summary, failed_check)
    policy_colour = policy_colours(summary.policy)
    rows = [
        Row(
            plain(policy),
            policy_colour[policy],
            table[table.policy == policy],
            caveats.is_unfair(policy),
        )
        for policy in reference_first(table)
    ]
    if shortage != 0 and "change" in table and rows[0].measures.change.notna().all():
        rows.insert(0, _without_shortage(rows[0]))

    gains = life.factor * np.array([row.measures.loc[life.name, DIFFERENCE] for row in rows], float)
    gains[[row.is_unfair for row in rows]] = 0
    axis_start = min(0, np.nanmin(gains))
    axis_length = (max(0, np.nanmax(gains)) - axis_start) or 1
    # A single replication has no interval, so both its limits are put at the estimate.
    with_limits = np.where(np.isnan(gains), gains[:, :1], gains)
    bars = 100 * (with_limits - axis_start) / axis_length

    indications = {measure: name for measure in table.index if (name := indication_of(measure))}
    ddts = np.array([row.measures.value[list(indications)] for row in rows], float)
    indication_colour = indication_colours(indications.values())
    return {
        "rows": [
            {
                "name": row.name,
                "colour": row.colour,
                "gain": _gain_text(gains[number, 0], row, life.name),
                "bar": bars[number],
                "ddts": ddts[number],
            }
            for number, row in enumerate(rows)
        ],
        "zero": 100 * -axis_start / axis_length,
        "ticks": MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, max(1, ddts.max())),
        "keys": [
            LegendKey(plain(name), indication_colour[name], shape)
            for name, shape in zip(indications.values(), itertools.cycle(SHAPES))
        ],
        "unit": life.unit,
        "shortage": label(shortage),
        "caveats": _caption(caveats, rows),
    }


def _without_shortage(reference: Row) -> Row:
    """The reference without shortage, which differs from it by minus the shortage's change."""
    at_shortage = reference.measures
    measures = pd.DataFrame(
        {
            "value": at_shortage.value - at_shortage.change,
            "difference": -at_shortage.change,
            "difference_low": -at_shortage.change_high,
            "difference_high": -at_shortage.change_low,
        }
    )
    return Row(f"{reference.name}, with no shortage", NO_SHORTAGE_COLOUR, measures)


def _gain_text(gain: float, row: Row, measure: str) -> str:
    """The gain, marked as unsure if its interval includes 0."""
    if row.is_unfair:
        return "not comparable"
    if gain == 0:
        return "0"
    text = rounded(gain, "+")
    return text if interval_sign(row.measures.loc[measure], "difference") else f"{text}, unsure"


def _caption(caveats: Caveats, rows: list[Row]) -> str:
    """What a reader of the chart alone must know."""
    sentences = ["The model failed its check."] if caveats.failed_check else []
    if any(row.is_unfair for row in rows):
        sentences.append("Only PRACTICE allows for declined offers, which favours any other rule.")
    elif caveats.declined_offers is False and caveats.reference != "PRACTICE":
        sentences.append("The model has no declined offers.")
    return " ".join([*sentences, caveats.about_removals])
