"""Small tools that several studies share."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from liverqueue import Model
from liverqueue.model.classes import MELD_CLASSES, scores

DATA = Path(__file__).resolve().parents[1] / "data"
Values = dict[str, Any]  # the inputs of a model, by name
JOBS = int(os.environ.get("OMP_NUM_THREADS", os.cpu_count() or 1))  # Snakemake sets it to `threads`


def gather(
    work: Callable[[Any], pd.DataFrame], items: Iterable[Any], processes: bool = False
) -> pd.DataFrame:
    """Run `work` on the items in parallel, and concatenate its tables in their order.

    Threads are enough, unless most of the work is done in Python.
    """
    items = list(items)
    executor = ProcessPoolExecutor if processes else ThreadPoolExecutor
    with executor(JOBS) as pool:
        tables = tqdm(pool.map(work, items), total=len(items), delay=5, mininterval=10)
        return pd.concat(list(tables), ignore_index=True)


def meld_class_of(melds: "pd.Series[Any]") -> "pd.Series[Any]":
    """The MELD class of each score, as ordered categories."""
    highest_scores = [max(scores(name)) for name in MELD_CLASSES]
    return pd.cut(melds, [0, *highest_scores], labels=MELD_CLASSES)


def one_class_each(arrivals: dict[str, float], hazards: dict[str, float], organs: float) -> Model:
    """One class for each indication, with exponential patience and a flat score."""
    rows = pd.DataFrame({"indication": list(arrivals), "meld_class": "6-14"})
    return Model(
        arrivals=rows.assign(awaits_exception=0, per_year=rows.indication.map(arrivals)),
        donors=pd.DataFrame({"per_year": [organs]}),
        hazards=rows.assign(law="ddts", from_years=0.0, per_year=rows.indication.map(hazards)),
        score=rows.assign(waited_years=0.0, points=0.0),
    )


def share_of_rise(scaled_wait: Any, sharpness: float) -> Any:
    """u / (1 + u^k)^(1/k), where u is the time waited over a time scale and k is the sharpness."""
    return scaled_wait / (1 + scaled_wait**sharpness) ** (1 / sharpness)


def with_interval(table: pd.DataFrame, value: str, digits: int = 1) -> "pd.Series[str]":
    """Text such as "31.2 (30.5 to 31.9)"."""
    rows = table[[value, "low", "high"]].to_numpy(float)
    texts = [f"{x:z.{digits}f} ({low:z.{digits}f} to {high:z.{digits}f})" for x, low, high in rows]
    return pd.Series(texts, table.index)
