"""Whether a model goes by the six MELD classes or by single MELD scores."""

import pandas as pd

from ..model.classes import MELD_POINTS, Classes, PatientClass
from ..model.data import Data

# What a history must hold for a model by score.
LEAST_CHANGES = 100
LEAST_SCORES = 12


def why_not_by_score(data: Data) -> str | None:
    """The cause and its fix, if the history cannot give a model by MELD score."""
    if data.method == "paper":
        return "the paper's method reads only the class at listing. Set method: registry"
    if data.history is None:
        return "the follow-up has no MELD history. Give a row for each update, with its meld_date"
    if "meld" not in data.history:
        return "the follow-up gives classes. Give the score on every row, in a column meld"
    rows = data.history
    changes = rows.patients[rows.meld != rows.next_meld].sum()
    scores = rows.meld.nunique()
    if changes < LEAST_CHANGES or scores < LEAST_SCORES:
        return (
            f"the history is too thin: it has {changes} changes among {scores} scores, and needs "
            f"{LEAST_CHANGES} among {LEAST_SCORES}. Give every MELD update, or more years"
        )
    return None


def is_by_score(data: Data) -> bool:
    """Only the list's own rule calls for single scores, since it may turn on any one of them."""
    return data.options.status_quo is not None and why_not_by_score(data) is None


def model_classes(data: Data) -> Classes:
    """The classes that a model of these data has."""
    return Classes.of(data.classes.indications, MELD_POINTS) if is_by_score(data) else data.classes


def class_of_score() -> dict[str, str]:
    """The MELD class of each score, such as "15-19" for "17"."""
    return {score: PatientClass("", score).band for score in MELD_POINTS}


def repeated_by_score(table: pd.DataFrame) -> pd.DataFrame:
    """A table by MELD class, with each row repeated for every score in its class."""
    scores = pd.DataFrame(class_of_score().items(), columns=["score", "meld_class"])
    rows = table.merge(scores, on="meld_class")
    return rows.assign(meld_class=rows.score)[table.columns]


def in_class_order(table: pd.DataFrame, classes: Classes) -> pd.DataFrame:
    """A table's rows in the model's order of classes."""
    keys = table[[name for name in PatientClass._fields if name in table]].to_numpy()
    numbers = pd.Series([classes.number[PatientClass(*key)] for key in keys], dtype=int)
    return table.iloc[numbers.argsort(kind="stable")].reset_index(drop=True)
