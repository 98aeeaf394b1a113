"""Small tools that several studies share."""

import dataclasses
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from liverqueue import Model
from liverqueue.model.classes import MELD_CLASSES, PAPER_CLASSES
from liverqueue.model.survival import DEFAULT_LAW

JOBS = int(os.environ.get("OMP_NUM_THREADS", os.cpu_count() or 1))  # Snakemake sets it to `threads`


def gather(work: Callable[[Any], pd.DataFrame], items: Iterable[Any]) -> pd.DataFrame:
    """The tables of `work`, in order. The simulator releases the GIL, so threads will do."""
    items = list(items)
    with ThreadPoolExecutor(JOBS) as pool:
        tables = tqdm(pool.map(work, items), total=len(items), delay=5, mininterval=10)
        return pd.concat(list(tables), ignore_index=True)


def with_predictions(model: Model, hazards: pd.DataFrame) -> Model:
    """The same patients, whom ESDF now predicts by these DDTS hazards. MXP keeps its own law."""
    predicted = hazards.query("law == 'ddts' and indication != 'MXP'").assign(law="predicted")
    hazards = pd.concat([model.hazards, predicted], ignore_index=True)
    return dataclasses.replace(model, hazards=hazards)


def frail_after_transplant(model: Model) -> Model:
    """An assumption to test: first-year deaths after transplant triple from lowest to top MELD."""
    starts, rates = DEFAULT_LAW
    rows = [
        (
            *c[:2],
            start,
            rate
            * (np.linspace(0.6, 1.8, 6)[MELD_CLASSES.index(c.meld_class)] if start == 0 else 1),
        )
        for c in PAPER_CLASSES
        if not c.awaits_exception
        for start, rate in zip(starts, rates, strict=True)
    ]
    law = pd.DataFrame(rows, columns=["indication", "meld_class", "from_years", "per_year"])
    hazards = pd.concat([model.hazards, law.assign(law="after_transplant")], ignore_index=True)
    return dataclasses.replace(model, hazards=hazards)


def scaled(model: Model, factors: Any) -> Model:
    """The model with each row of its hazards multiplied."""
    hazards = model.hazards.assign(per_year=model.hazards.per_year * factors)
    return dataclasses.replace(model, hazards=hazards)


def one_class_each(arrivals: dict[str, float], hazards: dict[str, float], organs: float) -> Model:
    """One class for each indication, with exponential patience and a flat score."""
    rows = pd.DataFrame({"indication": list(arrivals), "meld_class": "6-14"})
    return Model(
        rows.assign(awaits_exception=0, per_year=rows.indication.map(arrivals)),
        pd.DataFrame({"per_year": [organs]}),
        rows.assign(law="ddts", from_years=0.0, per_year=rows.indication.map(hazards)),
        rows.assign(waited_years=0.0, points=0.0),
    )


def with_interval(table: pd.DataFrame, value: str, digits: int = 1) -> "pd.Series[str]":
    """Text such as "31.2 (30.5 to 31.9)"."""
    rows = table[[value, "low", "high"]].to_numpy(float)
    texts = [f"{x:z.{digits}f} ({low:z.{digits}f} to {high:z.{digits}f})" for x, low, high in rows]
    return pd.Series(texts, table.index)
