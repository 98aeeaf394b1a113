"""Step 2, rename: match the columns of a file to the standard column names."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple, Self

from ...files.errors import InputError
from ...model.settings import DataOptions
from ..formats.raw import Hints, RawTable
from ..formats.spelling import column_key, matches, short_key
from .cells import REST
from .layout import UNUSED

# Other names of each column, without their small words: "Date d'inscription" is date_inscription.
OTHER_NAMES = {
    "meld_class": "classe_meld",
    "meld": "meld_score score_meld meld_inscription",
    "days": "jours delai_jours duree_jours tstop_days",
    "months": "mois delai_mois duree_mois",
    "years": "annees ans delai_annees duree_annees",
    "year": "annee",
    "period": "periode",
    "donors": "donneurs nombre_donneurs nb_donneurs",
    "outcome": "devenir issue statut motif_sortie",
    "blood_group": "groupe_sanguin abo groupe_abo abo_group blood_type",
    "awaits_exception": "attente_exception",
    "active": "actif is_active",
    "listing_date": "date_inscription date_listing",
    "exit_date": "date_sortie date_exit",
    "entry_date": "date_entree",
    "death_date": "date_death date_deces",
    "meld_date": "date_meld from_date update_date",
    "id": "patient_id id_patient identifiant identifiant_patient numero_patient subject_id",
    "from_days": "tstart start_days",
}
SYNONYMS = {other: name for name, others in OTHER_NAMES.items() for other in others.split()}
# The columns that can give the end of follow-up, and the start of a row, in order of preference.
END_COLUMNS = ("days", "exit_date", "months", "years")
START_COLUMNS = ("from_days", "from_months", "from_years", "meld_date")
# A registry may have a date of death from each of several sources.
DEATH_COLUMNS = ("death_date", "death_date_2", "death_date_3", "death_date_4")
# Every column that a table of a data folder may have.
STANDARD_NAMES = {
    *OTHER_NAMES,
    *("indication", "patients", "person_id", "method", "source", "meld_time", "last_seen_date"),
    *START_COLUMNS,
    *DEATH_COLUMNS,
    *("law", "to_days", "events", "person_days", "month", "survival", "waited_years", "points"),
}
ALONE_IN_A_MODEL_TABLE = ("per_year", "suitable_share")
COUNT_WORDS = {"n", "nb", "nbr", "count", "counts", "freq", "frequency", "weight", "wt", "effectif"}
COUNT_WORDS |= {"effectifs", "nombre", "number", "num", "total", "cases", "cas", "patients", "obs"}
# Optional columns without which a table is still read, but wrongly. A near name is then an error.
MISREAD_IF_ABSENT = {
    "patients",
    "indication",
    "awaits_exception",
    "blood_group",
    "law",
    "from_days",
}
UNITS = {
    "days": {"day", "days", "jour", "jours"},
    "weeks": {"week", "weeks", "wks", "semaines"},
    "months": {"month", "months", "mois"},
    "years": {"year", "years", "ans", "annees", "yrs"},
}
DATE = re.compile(r"(^|_)(date|dt)|date($|_)")  # in the name of a column of dates
NEAR_NAME = 0.86  # the similarity, by difflib, from which a name is taken for a misspelling
CHARACTERS_SHOWN = 400  # of a list of columns in a message


def alternatives(entry: str) -> list[str]:
    """The names in an entry such as "meld_class|meld", which asks for any one of them."""
    return entry.split("|")


class Namer:
    """A function from a header to the standard names, by the config and then by synonyms."""

    def __init__(self, options: DataOptions, updates: bool = False) -> None:
        """In a table of `updates`, the config's `update_columns` override its `columns`."""
        self.options = options
        self._mapped = _by_key(options.labels.get("columns", {}))
        self._ignored = _ignored(options.labels.get("columns", {}))
        if updates:
            self._ignored += _ignored(options.labels.get("update_columns", {}))
            overrides = _by_key(options.labels.get("update_columns", {}))
            self._mapped = {
                written: standard
                for written, standard in self._mapped.items()
                if standard == UNUSED or standard not in overrides.values()
            }
            self._mapped |= overrides
        for written, standard in self._mapped.items():
            _refuse_other_unit(written, standard)

    def __call__(self, header: list[str]) -> list[str]:
        keys = [self._mapped.get(key, key) for key in map(column_key, header)]
        names = []
        for key in keys:
            standard = SYNONYMS.get(short_key(key), key)
            # A synonym is not used if another column has the standard name itself.
            names.append(key if standard in keys else standard)
        return names

    def name_of(self, cell: str) -> str:
        """The standard name of one column."""
        return self([cell])[0]

    def ignores(self, cell: str) -> bool:
        """Whether the config maps a column to `unused`, by its name or by a pattern with a star."""
        return matches(cell, self._ignored)


def hints(options: DataOptions, whole: bool = True) -> Hints:
    """What opening a file needs to know."""
    columns = options.labels.get("columns", {})
    mapped = [*columns.items(), *options.labels.get("update_columns", {}).items()]
    named = [name for name, standard in mapped if column_key(standard) != UNUSED]
    for conditions in *options.exclude.values(), *options.regroup.values():
        named += conditions
    known = {*STANDARD_NAMES, *SYNONYMS, *ALONE_IN_A_MODEL_TABLE, *named}
    return Hints(set(map(short_key, known)) - {""}, _ignored(columns), options.encoding, whole)


def to_ignore(names: list[str]) -> str:
    """The sentence that says how to stop a warning about these columns."""
    entries = ", ".join(f'"{name}": {UNUSED}' for name in names)
    return f"To ignore it, write labels: {{columns: {{{entries}}}}}"


def _by_key(columns: dict[str, str]) -> dict[str, str]:
    return {
        column_key(written): column_key(standard)
        for written, standard in columns.items()
        if not (REST in written and column_key(standard) == UNUSED)
    }


def _ignored(columns: dict[str, str]) -> list[str]:
    """The names and patterns of the columns that are mapped to `unused`."""
    return [written for written, standard in columns.items() if column_key(standard) == UNUSED]


def _refuse_other_unit(written: str, standard: str) -> None:
    """Raise an error if the config maps a column such as `t_months` to one of another unit."""
    prefix, _, meant = standard.rpartition("_")
    named = [unit for unit, words in UNITS.items() if words.intersection(written.split("_"))]
    if meant not in UNITS or not named or meant in named:
        return
    fix = f"Convert it to {meant}, and rename it"
    if prefix in ("", "from") and named[0] != "weeks":
        fix = f"Map it to {standard.replace(meant, named[0])}"
    raise InputError(
        f"config, labels: columns: {written!r} is in {named[0]}, and is mapped to {standard}. {fix}"
    )


def absent_columns(mapped: Iterable[str], headers: list[str], config_key: str) -> list[str]:
    """A problem for each column that the config names under a key, and that no table has."""
    present = {column_key(cell): cell for cell in headers}
    problems = []
    for name in mapped:
        if column_key(name) not in present:
            near = get_close_matches(column_key(name), present, n=1)
            hint = f"Is it {present[near[0]]!r}? " if near else ""
            problems.append(
                f"config, {config_key}: no table has a column {name!r}. {hint}Correct the name, "
                f"or remove that entry. The columns are {_listed(present.values())}"
            )
    return problems


class Header(NamedTuple):
    """The columns of a file."""

    cells: list[str]  # as they are written
    names: list[str]  # the standard name of each
    used: dict[str, int]  # the position of each that is read, by its standard name

    @classmethod
    def of(
        cls, raw: RawTable, required: Sequence[str], optional: Sequence[str], namer: Namer
    ) -> Self:
        """Of each entry's alternatives, such as "a|b", the first that the file has is read."""
        names = namer(raw.header)
        used = {}
        for entry in *required, *optional:
            if present := [name for name in alternatives(entry) if name in names]:
                used[present[0]] = names.index(present[0])
        if not used:
            columns = ", ".join(entry.replace("|", " or ") for entry in required)
            raise InputError(
                f"{raw.name} has no header row that we know. Start it with the columns {columns}"
            )
        header = cls(raw.header, names, used)
        if problems := _problems(header, required, optional):
            raise InputError(*(f"{raw.name}, row {raw.header_row}: {text}" for text in problems))
        return header

    @property
    def unused(self) -> list[str]:
        """The columns that are not read, as they are written."""
        cells = zip(self.names, self.cells, strict=True)
        return [cell for name, cell in cells if name and name not in self.used]

    def written(self, name: str) -> str:
        """A column's name as the file writes it, or its standard name if the file lacks it."""
        return self.cells[self.names.index(name)] if name in self.names else name


def _problems(header: Header, required: Sequence[str], optional: Sequence[str]) -> list[str]:
    """The columns that stand twice, are missing, or seem to be misnamed."""
    cells, names, used = header
    problems = [
        f"two columns are {name}. Rename the one that is not to be read"
        for name in used
        if names.count(name) > 1
    ]
    known = {name for entry in (*required, *optional) for name in alternatives(entry)}
    unknown = {
        name: cell for name, cell in zip(names, cells, strict=True) if name and name not in known
    }
    for entry in *required, *optional:
        wanted = alternatives(entry)
        if set(wanted) & set(used):
            continue
        near = _near_names(wanted, unknown)
        if entry in required:
            hint = f"Is it {unknown[near[0]]!r}? " if near else ""
            problems.append(
                f"no column {' or '.join(wanted)}. {hint}The columns are {_listed(cells)}. "
                "Add it, or map yours under labels: columns: in the config"
            )
        elif near and wanted[0] in MISREAD_IF_ABSENT:
            problems.append(
                f"column {unknown[near[0]]!r} may mean {wanted[0]}. If so, give it that name; "
                "if not, rename it to something else, such as remark"
            )
    return problems


def _near_names(wanted: list[str], unknown: Collection[str]) -> list[str]:
    """The unknown columns that may be meant for a wanted one, the likeliest first."""
    candidates = set(unknown) - {"patient", "patient_id"}  # these are ids, and not `patients`
    near = get_close_matches(wanted[0], candidates, n=1, cutoff=NEAR_NAME)
    if wanted == ["patients"]:
        near += [name for name in unknown if COUNT_WORDS.issuperset(short_key(name).split("_"))]
    return near


def _listed(header: Iterable[str]) -> str:
    return ", ".join(cell for cell in header if cell)[:CHARACTERS_SHOWN]
