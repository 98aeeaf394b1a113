"""Which column of a file is which of ours."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path

from ...files.errors import InputError
from ...model.settings import DataOptions
from ..formats.finding import read_rows
from .cells import fold, is_coded_meld, same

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
    "meld_date": "date_meld from_date update_date",
    "id": "patient_id id_patient identifiant identifiant_patient numero_patient subject_id",
    "from_days": "tstart start_days",
}
SYNONYMS = {other: name for name, others in OTHER_NAMES.items() for other in others.split()}
SMALL_WORDS = {"d", "de", "du", "des", "l", "la", "a", "en", "of", "in"}
COUNT_WORDS = {"n", "nb", "nbr", "count", "counts", "freq", "frequency", "weight", "wt", "effectif"}
COUNT_WORDS |= {"effectifs", "nombre", "number", "num", "total", "cases", "cas", "patients", "obs"}
MISREAD_IF_ABSENT = {
    "patients",
    "indication",
    "awaits_exception",
    "blood_group",
    "law",
    "from_days",
}
UNITS = {"months": {"month", "months", "mois"}, "years": {"year", "years", "ans", "annees", "yrs"}}


def column_key(cell: str) -> str:
    return re.sub("[^a-z0-9]+", "_", fold(cell)).strip("_")


class Namer:
    """From a header to our names. A synonym yields to a column that has the name itself."""

    def __init__(self, options: DataOptions, updates: bool = False) -> None:
        """In a table of `updates`, `update_columns` come before `columns`."""
        self._options, self._own = options, _keyed(options.labels.get("columns", {}))
        if updates:
            first = _keyed(options.labels.get("update_columns", {}))
            self._own = {a: b for a, b in self._own.items() if b not in first.values()} | first
        for theirs, ours in self._own.items():
            for unit, words in UNITS.items():
                if ours in ("days", "from_days") and words & set(theirs.split("_")):
                    raise InputError(
                        f"config, labels: columns: {theirs!r} is in {unit}, and is mapped to "
                        f"{ours}. Map it to {ours.replace('days', unit)}"
                    )

    def __call__(self, header: list[str]) -> list[str]:
        keys = [self._own.get(key, key) for key in map(column_key, header)]
        found = (SYNONYMS.get("_".join(_words(key)), key) for key in keys)
        return [key if name in keys else name for key, name in zip(keys, found, strict=True)]

    def means_value(self, column: str, value: str, label: str) -> bool:
        """Whether a labelled value is read as it is: a score is, and what the config speaks of."""
        options, ours = self._options, self([column])[0]
        if ours == "meld" and (is_coded_meld(value) or re.fullmatch(rf"\D*{value}\D*", label)):
            return True
        found = [*options.labels.get(ours, {})]  # type: ignore[call-overload]
        for conditions in *options.exclude.values(), *options.regroup.values():
            found += [x for name in conditions if same(name, column) for x in conditions[name]]
        found = [fold(text).removeprefix("not ") for text in found]
        return any(same(text, value) or re.match(r"[<>]|-?[\d.]+ to ", text) for text in found)


def _keyed(columns: dict[str, str]) -> dict[str, str]:
    return {column_key(theirs): column_key(ours) for theirs, ours in columns.items()}


def columns_of(path: Path, names: Namer, sought: Collection[str]) -> set[str]:
    """Which of these columns a file has."""
    rows, _ = read_rows(path, lambda row: len(set(names(row)) & set(sought)), [], names.means_value)
    return set(names(next(rows, (0, []))[1])) & set(sought)


def absent_columns(mapped: Iterable[str], headers: list[str], key: str) -> list[str]:
    """A problem for each column that the config speaks of under `key`, and that no table has."""
    there, problems = {column_key(cell): cell for cell in headers}, []
    for name in mapped:
        if column_key(name) not in there:
            close = get_close_matches(column_key(name), there, 1)
            hint = f"Is it {there[close[0]]!r}? " if close else ""
            problems.append(
                f"config, {key}: no table has a column {name!r}. {hint}Correct the name, or remove "
                f"that entry. The columns are {', '.join(filter(None, there.values()))[:400]}"
            )
    return problems


def problems_of(
    header: list[str],
    keys: list[str],
    required: Sequence[str],
    optional: Sequence[str],
    used: list[str],
) -> list[str]:
    """`keys` are our names for the header's cells, and `used` those that will be read."""
    problems = [
        f"two columns are {name}. Rename the one that is not to be read"
        for name in used
        if keys.count(name) > 1
    ]
    known = {name for entry in (*required, *optional) for name in entry.split("|")}
    unused = {key: cell for key, cell in zip(keys, header, strict=True) if key and key not in known}
    for entry in *required, *optional:
        names = entry.split("|")
        if set(names) & set(used):
            continue
        close = get_close_matches(names[0], set(unused) - {"patient", "patient_id"}, 1, 0.86)
        if names == ["patients"]:
            close += [key for key in unused if set() < set(_words(key)) <= COUNT_WORDS]
        if entry in required:
            hint = f"Is it {unused[close[0]]!r}? " if close else ""
            problems.append(
                f"no column {' or '.join(names)}. {hint}The columns are "
                f"{', '.join(filter(None, header))[:400]}. "
                "Add it, or map yours under labels: columns: in the config"
            )
        elif close and names[0] in MISREAD_IF_ABSENT:
            problems.append(
                f"column {unused[close[0]]!r} may mean {names[0]}. If so, give it that name; "
                f"if not, rename it to something else, such as remark"
            )
    return problems


def _words(key: str) -> list[str]:
    return [word for word in key.split("_") if word not in SMALL_WORDS]
