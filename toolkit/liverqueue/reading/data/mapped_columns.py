"""Report the columns that the config or its layout names, and that no table has."""

from ...model.settings import DataOptions
from ..export.joining import DEATH_COLUMNS
from ..tables.header import absent_columns, column_key
from ..tables.layout import UNUSED
from ..tables.reader import Reader

# What follows for an extract that lacks one of a layout's optional columns.
WITHOUT = {
    "id": "each row counts as a registration of its own",
    "person_id": "a person on two lists counts twice, and their death ends only one registration",
    "last_seen_date": "those still waiting are followed to follow_up_end",
    "death_date": "a death counts only if it is the reason for a removal",
    "indication": "the diagnoses are not known",
    "blood_group": "the blood groups are one list",
    "active": "every patient is taken to be active at listing",
}


def report_absent(reader: Reader, config: DataOptions) -> None:
    """Add a problem for each that is needed, and a note for each that an extract may lack."""
    layout = reader.options
    present = set(map(column_key, reader.headers))
    configured = config.labels.get("columns", {})
    mapped = {
        written: "death_date" if standard in DEATH_COLUMNS else standard
        for written, standard in layout.labels.get("columns", {}).items()
        if standard != UNUSED
    }
    needed = [name for name in mapped if not layout.is_optional(name)]
    problems = absent_columns(
        [name for name in needed if name in configured], reader.headers, "labels: columns"
    )
    problems += [
        f"the layout reads {mapped[name]} from the column {name}, which no table has. Add it, or "
        f"write labels: {{columns: {{YOUR_COLUMN: {mapped[name]}}}}} in the config"
        for name in needed
        if name not in configured and column_key(name) not in present
    ]
    reader.problems[:0] = problems  # first, since a column that is not found may cause the others

    for standard, consequence in WITHOUT.items():
        names = [name for name in mapped if mapped[name] == standard]
        if names and present.isdisjoint([standard, *map(column_key, names)]):
            reader.notes.append(f"There is no column {' or '.join(names)}, so {consequence}.")
