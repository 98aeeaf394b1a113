"""The config's labels, as they apply to a policy that meets a model."""

import contextlib

import pandas as pd

from ...model.classes import Classes
from ...model.model import Labels
from ..formats.spelling import fold
from ..tables import cells
from ..tables.header import Namer
from ..tables.layout import Layout

POINTS_COLUMNS = ("indication", "meld_class", "meld", "waited_years", "points")


def indication_labels(labels: Labels, classes: Classes) -> dict[str, str]:
    """The group of each label that the config maps, unless the model has no such group."""
    groups = cells.words("indication", {}, classes.indications)
    return {
        written: groups[cells.canonical(target)]
        for written, target in labels.get("indication", {}).items()
        if cells.canonical(target) in groups
    }


def _labels_of_points(labels: Labels, classes: Classes) -> dict[str, str]:
    """In a points table, a group's own name means that group, whatever it meant in the export."""
    names = set(map(cells.canonical, classes.indications))
    configured = indication_labels(labels, classes)
    return {
        written: group
        for written, group in configured.items()
        if cells.canonical(written) not in names
    }


def options_for_points(header: list[str], labels: Labels, classes: Classes) -> Layout:
    """How to read a points table. The config's column names stand in for columns that it lacks."""
    standard = Namer(Layout())
    present = set(standard(header)).intersection(POINTS_COLUMNS)
    if present & {"meld", "meld_class"}:
        present |= {"meld", "meld_class"}
    lacking = set(POINTS_COLUMNS) - present
    columns = {
        written: name
        for written, name in labels.get("columns", {}).items()
        if name in lacking and standard.name_of(written) not in present
    }
    return Layout(labels={"columns": columns, "indication": _labels_of_points(labels, classes)})


def groups_of_labels(written: "pd.Series[str]", labels: Labels, classes: Classes) -> list[str]:
    """The group that each label of a points table stands for. An unknown one stays as it is."""
    spellings = cells.words("indication", _labels_of_points(labels, classes), classes.indications)

    def group_of(label: str) -> str:
        with contextlib.suppress(cells.BadCellError):
            return cells.label(fold(str(label)), "indication", spellings)
        return label

    return [group_of(label) for label in written]
