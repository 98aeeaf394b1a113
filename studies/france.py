"""A list of France's real size: its flows of 2005-13, other removals, and plausible exceptions."""

import dataclasses
from typing import Any

import pandas as pd

import liverqueue as lq
from liverqueue.calibration.draws import draw_models
from liverqueue.checking.replay import from_the_start
from liverqueue.model.classes import PAPER_CLASSES
from liverqueue.results.outcomes import interval, ratios

from .assumptions import DATA, Values, values
from .common import JOBS
from .synthetic import as_data, calibrated, tables

START = 2014  # the study starts on 1 January of that year
LEAD_YEARS = 5  # at 2005's flows, to fill the list
# Candidates of 2018-20 (SNFGE, abstract C.008). Other indications are the rest.
MIX = {"HCC": 0.433, "CIRRH": 0.394, "MXP": 0.088, "OTHER": 0.085}
EXCEPTION_INPUTS = (
    "exception_rate",
    "exception_share",
    "mxp_transplant_rate",
    "mxp_late_transplant_rate",
    "mxp_factor",
)
SUITABLE = 0.04  # chosen so that SCORE loses 15 to 20% of the top MELD class, as real lists do
RUN: dict[str, Any] = {
    "warmup_policy": "SCORE",
    "warmup_years": START - 2005 + LEAD_YEARS,
    "jobs": JOBS,
}


def real() -> pd.DataFrame:
    """Each year's counts, with the list at its end and the years that patients spent on it."""
    table = pd.read_csv(DATA / "france" / "by_year.csv", index_col="year")
    table["waiting"] = table.waiting_1_january.shift(-1)
    table["person_years"] = (table.waiting + table.waiting_1_january) / 2
    table["ddts"] = table.died + table.removed_for_worsening
    table["removed"] -= table.removed_for_worsening
    return table.dropna(subset="listings")


def inputs(fitted: bool = True) -> Values:
    """The inputs fitted to the paper, but with the literature's for exceptions."""
    return values(fitted) | {name: values(fitted=False)[name] for name in EXCEPTION_INPUTS}


def with_french_flows(model: lq.Model, removals: bool = True) -> lq.Model:
    """After 2013 the flows stay at that year's. The model's own rates set only the MELD mix."""
    years, rows = real(), model.arrivals
    indication = rows.indication.mask(rows.awaits_exception == 1, "MXP")
    mix = rows.assign(
        per_year=indication.map(MIX)
        * rows.per_year
        / rows.per_year.groupby(indication).transform("sum")
    )
    periods = pd.DataFrame({"from_years": years.index - START, "to_years": years.index + 1 - START})
    periods.loc[0, "from_years"] -= LEAD_YEARS
    arrivals = periods.assign(listings=years.listings.to_numpy()).merge(mix, how="cross")
    arrivals["per_year"] *= arrivals.pop("listings")
    removed = pd.DataFrame(
        [c[:2] for c in PAPER_CLASSES if not c.awaits_exception],
        columns=["indication", "meld_class"],
    )
    removed = removed.assign(
        law="removed", from_years=0.0, per_year=years.removed.sum() / years.person_years.sum()
    )
    return dataclasses.replace(
        model,
        arrivals=mix.assign(per_year=mix.per_year * years.listings.iloc[-1]),
        donors=pd.DataFrame({"per_year": years.transplants.iloc[-1:].to_numpy()}),
        hazards=pd.concat([model.hazards, removed], ignore_index=True)
        if removals
        else model.hazards,
        arrivals_by_period=arrivals,
        donors_by_period=periods.assign(per_year=years.transplants.to_numpy()),
    )


def model(v: Values | None = None) -> lq.Model:
    v = v or inputs()
    return with_french_flows(calibrated(v, v["seed"], life_table=True))


def draws(number: int, seed: int) -> list[lq.Model]:
    """Other calibrations of the synthetic follow-up, with the same real flows."""
    data = as_data(tables(inputs(), inputs()["seed"]), life_table=True)
    return [with_french_flows(drawn) for drawn in draw_models(data, number, seed)]


def past(model: lq.Model, replications: int, seed: int, suitable_share: float = 1) -> pd.DataFrame:
    """DDTS in each year of 2005-13 under SCORE, and the list at its end."""
    moved, span = from_the_start(model)
    fates = lq.simulate_details(
        moved,
        "SCORE",
        warmup_years=0,
        study_years=span,
        replications=replications,
        seed=seed,
        suitable_share=suitable_share,
    ).fates
    listed, left = (fates[name] - span + START for name in ("listed_years", "exit_years"))
    rows = {
        year: (
            ((listed < year + 1) & ~(left < year + 1)).sum(),
            ((left // 1 == year) & (fates.outcome == "ddts")).sum(),
        )
        for year in real().index
    }
    return pd.DataFrame(rows, ["waiting", "ddts"]).T.rename_axis("year") / replications


def shock(model: lq.Model, policy: str, **options: Any) -> pd.DataFrame:
    """DDTS in a year with 16% fewer organs, over DDTS in the same year without that loss."""
    groups = {
        "All": "outcome == 'ddts'",
        "Cirrhosis, MELD 26-30": "indication == 'CIRRH' and meld_class == '26-30'",
        "Exceptions": "indication == 'MXP'",
        "HCC": "indication == 'HCC'",
    }
    years = {"study_years": 1, "cohort_years": 1}
    runs = [
        lq.simulate_details(model, policy, s, **RUN, **years, **options).fates for s in (0.16, 0)
    ]
    rows = []
    for name, chosen in groups.items():
        hit, calm = (
            (f.eval(chosen) & (f.outcome == "ddts")).groupby(f.replication).sum() for f in runs
        )
        rows.append((name, *interval(ratios(hit.to_numpy(), calm.to_numpy()))))
    return pd.DataFrame(rows, columns=["patients", "ratio", "low", "high"])
