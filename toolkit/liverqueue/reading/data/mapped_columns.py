"""Report the entries under `labels` that name no column of the tables, or none of ours."""

from difflib import get_close_matches
from pathlib import Path

from ...model.settings import DataOptions
from ..export.exclusions import columns_named
from ..formats.spelling import column_key
from ..tables.header import DEATH_COLUMNS, STANDARD_NAMES, Namer, absent_columns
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
    problems += _unknown_targets(layout)
    reader.problems[:0] = problems  # first, since a column that is not found may cause the others

    for standard, consequence in WITHOUT.items():
        names = [name for name in mapped if mapped[name] == standard]
        if names and present.isdisjoint([standard, *map(column_key, names)]):
            reader.notes.append(f"There is no column {' or '.join(names)}, so {consequence}.")
    _warn_of_idle_labels(reader, config)


def _unknown_targets(options: DataOptions) -> list[str]:
    """A problem for each column that is mapped to a name which nothing reads."""
    script = Path(options.prepare).read_text(errors="replace") if options.prepare else ""
    known = {*STANDARD_NAMES, UNUSED, *columns_named(options)}
    namer = Namer(DataOptions())
    problems = []
    for key, entries in options.labels.items():
        for written, target in entries.items() if key.endswith("columns") else []:
            if namer.name_of(target) in known or (target and target in script):
                continue
            (nearest,) = get_close_matches(column_key(target), STANDARD_NAMES, n=1, cutoff=0)
            problems.append(
                f"config, labels: {key}: {written!r} is mapped to {target!r}, which is no column "
                f"that we read. The nearest is {nearest}. Correct it, or map the column to {UNUSED}"
            )
    return problems


def _warn_of_idle_labels(reader: Reader, config: DataOptions) -> None:
    """Warn of each column whose labels the config maps, and that no table has."""
    namers = Namer(reader.options), Namer(reader.options, updates=True)
    present = {namer.name_of(cell) for namer in namers for cell in reader.headers}
    if "meld_class" in present:
        present.add("meld")
    for column, entries in config.labels.items():
        if entries and not column.endswith("columns") and column not in present:
            reader.notes.append(
                f"Warning: no table has a column {column}, so the config's labels: {column}: have "
                f"no effect. Write labels: {{columns: {{YOUR_COLUMN: {column}}}}}, or remove them."
            )
