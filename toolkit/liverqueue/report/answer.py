"""Fill answer.md.j2, which holds all the prose about a comparison, from its tables."""

from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..model import everyone
from ..model.classes import MELD_CLASSES
from ..model.run_warnings import SHORTAGE_WITHOUT_RULE
from ..results.details import SummaryDetails, main_shortage
from ..results.names import EVERYONE, indication_of, measure_of
from ..results.people import NEAR_USUAL, recovery
from ..results.summary import with_assumptions
from . import harms, words

SECTIONS = ("shortage", "rules", "trust", "who", "later")
NOTHING = "No patient was listed in the study, so there is nothing to compare."

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.tests["known"] = pd.notna
TEMPLATES.filters.update(
    bold=words.bold_name,
    cell=words.cell,
    heading=words.heading,
    in_prose=words.indication_in_prose,
    listed=words.listed,
    more_patients=words.more_patients,
    span=words.span,
    supply=words.supply_in_words,
    whole=words.whole,
)
TEMPLATES.globals.update(
    harms=harms,
    indication_of=indication_of,
    recovery=recovery,
    ESDF_FOR_EXCEPTIONS=words.ESDF_FOR_EXCEPTIONS,
    EVERYONE=EVERYONE,
    MELD_CLASSES=MELD_CLASSES,
    NEAR_USUAL=f"{NEAR_USUAL:.0%}",
    OTHER_REMOVALS=words.OTHER_REMOVALS,
    SHORTAGE_WITHOUT_RULE=SHORTAGE_WITHOUT_RULE,
)


def answer(
    results: SummaryDetails | pd.DataFrame, failed_check: bool | None = None
) -> dict[str, str]:
    """Each of the SECTIONS, as Markdown. `failed_check` is None if the check is not known."""
    tables: dict[str, harms.Tables] = {"counts": {}, "yearly": {}, "growth": {}, "life": {}}
    if isinstance(results, SummaryDetails):
        five_years = results.five_years.assign(measure=results.five_years.group.map(measure_of))
        tables["counts"] = _by_scenario(_without_repeat(five_years), "measure")
        tables["yearly"] = _by_scenario(results.people, "group")
        tables["growth"] = _by_scenario(results.list_growth, "years")
        tables["life"] = _by_scenario(results.life_years, "survival")
        results = results.summary
    summary = with_assumptions(results)
    if "ddts" not in set(summary.measure):
        return dict.fromkeys(SECTIONS, "") | {"shortage": NOTHING}

    tables["rates"] = _by_scenario(_without_repeat(summary), "measure")
    variables = tables | _about(summary) | {"failed_check": failed_check}
    macros = TEMPLATES.get_template("answer.md.j2").make_module(variables)
    return {name: getattr(macros, name)().strip() for name in SECTIONS}


def _about(summary: pd.DataFrame) -> dict[str, Any]:
    """What was compared, and which comparisons and shortages the prose gives numbers for."""
    assumed = summary.iloc[0]
    comparators = [policy for policy in summary.policy.unique() if policy != assumed.reference]
    # PRACTICE follows real transplants, so it allows for declined offers even if no rule does.
    with_practice = [policy for policy in comparators if "PRACTICE" in (policy, assumed.reference)]
    shortages = list(summary.shortage.unique())
    main = main_shortage(summary)
    return {
        "assumed": assumed,
        "reference": assumed.reference,
        "comparators": comparators,
        "unfair": [] if assumed.get("declined_offers") else with_practice,
        "shortages": shortages,
        "main": main,
        "shown": [level for level in dict.fromkeys([0.0, main]) if level in shortages],
    }


def _without_repeat(table: pd.DataFrame) -> pd.DataFrame:
    """If the data give no indication, their one group repeats the total."""
    return table[~table.measure.map(indication_of).map(everyone.is_everyone)]


def _by_scenario(table: pd.DataFrame, index: str) -> harms.Tables:
    return dict(
        list(table.set_index(index, drop=False).groupby(["policy", "shortage"], sort=False))
    )
