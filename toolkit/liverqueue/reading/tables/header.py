"""Match the columns of a file to the standard column names."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path

from ...files.errors import InputError
from ...model.settings import DataOptions
from ..formats.finding import read_rows
from .cells import REST, canonical, fold, is_coded_meld
from .codes import is_understood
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
KNOWN_NAMES = {*OTHER_NAMES, "indication", "patients", "person_days", "survival", "points"}
KNOWN_NAME_WEIGHT = 10  # against any other word, in the search for a header
SMALL_WORDS = {"d", "de", "du", "des", "l", "la", "a", "en", "of", "in"}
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
BOUND = re.compile(r"[<>]|-?[\d.]+ to ")  # the start of a condition such as <18 or 0 to 17
NEAR_NAME = 0.86  # the similarity, by difflib, from which a name is taken for a misspelling
CHARACTERS_SHOWN = 400  # of a list of columns in a message


@lru_cache(maxsize=4096)  # the search for a header tries the same cells many times
def column_key(cell: str) -> str:
    """A header's cell in lower case, with underscores between its words."""
    return re.sub("[^a-z0-9]+", "_", fold(cell)).strip("_")


def alternatives(entry: str) -> list[str]:
    """The names in an entry such as "meld_class|meld", which asks for any one of them."""
    return entry.split("|")


class Namer:
    """A function from a header to the standard names, by the config and then by synonyms."""

    def __init__(self, options: DataOptions, updates: bool = False) -> None:
        """In a table of `updates`, the config's `update_columns` override its `columns`."""
        self._options = options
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
            standard = SYNONYMS.get("_".join(_main_words(key)), key)
            # A synonym is not used if another column has the standard name itself.
            names.append(key if standard in keys else standard)
        return names

    def name_of(self, cell: str) -> str:
        """The standard name of one column."""
        return self([cell])[0]

    def count_known(self, cells: list[str]) -> int:
        """How many of these cells name a column that some table may have."""
        return len(KNOWN_NAMES.intersection(self(cells)))

    def likeness_to_a_header(self, cells: list[str]) -> int:
        """A score by which to find the header of a table whose columns may have any name."""
        words = {cell for cell in cells if re.match(r"\s*[^\W\d]", cell)}
        return len(words) + KNOWN_NAME_WEIGHT * self.count_known(cells)

    def ignores(self, cell: str) -> bool:
        """Whether the config maps a column to `unused`, by its name or by a pattern with a star."""
        return any(fnmatchcase(column_key(cell), pattern) for pattern in self._ignored)

    def keeps_value(self, column: str, value: str, label: str) -> bool:
        """Whether a labelled value of a SAS, Stata or SPSS file is read, and not its label.

        A MELD score is, and so is a value that the config names or compares with a bound.
        With an empty label, so is any value that is understood as it stands.
        """
        options = self._options
        standard = self.name_of(column)
        if not label and is_understood(column, standard, value, options):
            return True
        if standard == "meld" and (is_coded_meld(value) or re.fullmatch(rf"\D*{value}\D*", label)):
            return True
        in_config = [*options.labels.get(standard, {})]  # type: ignore[call-overload]
        for conditions in *options.exclude.values(), *options.regroup.values():
            for name, accepted in conditions.items():
                if canonical(name) == canonical(column):
                    in_config += accepted
        texts = [fold(text).removeprefix("not ") for text in in_config]
        return any(canonical(text) == canonical(value) or BOUND.match(text) for text in texts)


def _by_key(columns: dict[str, str]) -> dict[str, str]:
    return {
        column_key(written): column_key(standard)
        for written, standard in columns.items()
        if not (REST in written and column_key(standard) == UNUSED)
    }


def _ignored(columns: dict[str, str]) -> list[str]:
    """The patterns of the columns that are mapped to `unused`."""
    return [
        re.sub("[^a-z0-9*]+", "_", fold(written)).strip("_")
        for written, standard in columns.items()
        if column_key(standard) == UNUSED
    ]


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


def columns_of(path: Path, namer: Namer, sought: Collection[str]) -> set[str]:
    """Which of these columns a file has."""

    def sought_in(cells: list[str]) -> set[str]:
        return set(namer(cells)).intersection(sought)

    content = read_rows(path, lambda cells: len(sought_in(cells)), [], namer.keeps_value)
    _, header = next(content.rows, (0, []))
    return sought_in(header)


def any_header(path: Path, namer: Namer) -> list[str]:
    """A file's header, whatever its columns are called."""
    content = read_rows(path, namer.likeness_to_a_header, [], namer.keeps_value)
    return next(content.rows, (0, []))[1]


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


def header_problems(
    header: list[str],
    names: list[str],
    required: Sequence[str],
    optional: Sequence[str],
    used: list[str],
) -> list[str]:
    """The columns that stand twice, are missing, or seem to be misnamed.

    `names` are the standard names of the header's cells, and `used` those that will be read.
    """
    problems = [
        f"two columns are {name}. Rename the one that is not to be read"
        for name in used
        if names.count(name) > 1
    ]
    known = {name for entry in (*required, *optional) for name in alternatives(entry)}
    unknown = {
        name: cell for name, cell in zip(names, header, strict=True) if name and name not in known
    }
    for entry in *required, *optional:
        wanted = alternatives(entry)
        if set(wanted) & set(used):
            continue
        near = _near_names(wanted, unknown)
        if entry in required:
            hint = f"Is it {unknown[near[0]]!r}? " if near else ""
            problems.append(
                f"no column {' or '.join(wanted)}. {hint}The columns are {_listed(header)}. "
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
        for name in unknown:
            words = _main_words(name)
            if words and COUNT_WORDS.issuperset(words):
                near.append(name)
    return near


def _listed(header: Iterable[str]) -> str:
    return ", ".join(cell for cell in header if cell)[:CHARACTERS_SHOWN]


def _main_words(key: str) -> list[str]:
    return [word for word in key.split("_") if word not in SMALL_WORDS]
