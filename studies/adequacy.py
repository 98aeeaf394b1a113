"""Outcomes by time since listing."""

import pandas as pd

import liverqueue as lq


def incidence(fates: pd.DataFrame, years: list[float]) -> pd.DataFrame:
    """The cohort's cumulative incidence, overall and by indication.

    No one is censored before study_years - cohort_years, so up to then these are plain shares.
    """
    cohort, tables = fates[fates.group == "cohort"], []
    for year in years:
        counts = lq.counts_at(cohort, year)
        both = [lq.rates(counts).assign(indication="All"), lq.rates(counts, "indication")]
        tables.append(pd.concat(both).assign(years=year))
    return pd.concat(tables, ignore_index=True)
