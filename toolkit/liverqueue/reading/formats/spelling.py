"""The forms in which two spellings of a cell, or of a column's name, are compared."""

import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache

SMALL_WORDS = {"d", "de", "du", "des", "l", "la", "a", "en", "of", "in"}


def fold(text: str) -> str:
    """The text in lower case, with plain dashes, and no accent, invisible mark or extra space."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text)
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
        text = "".join(char for char in text if unicodedata.category(char) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split()).removeprefix("'")


def column_key(name: str) -> str:
    """A column's name in lower case, with underscores between its words."""
    return re.sub("[^a-z0-9]+", "_", fold(name)).strip("_")


@lru_cache(maxsize=4096)  # the search for a header meets the same cells many times
def short_key(name: str) -> str:
    """The same without small words: "Date d'inscription" is date_inscription."""
    return "_".join(word for word in column_key(name).split("_") if word not in SMALL_WORDS)


def matches(name: str, patterns: Iterable[str]) -> bool:
    """Whether a column's name is one of these, in which a star stands for any text."""
    keys = (re.sub("[^a-z0-9*]+", "_", fold(pattern)).strip("_") for pattern in patterns)
    return any(fnmatchcase(column_key(name), key) for key in keys)
