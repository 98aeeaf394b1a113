"""Write files so that a failure leaves nothing half done."""

from __future__ import annotations

import contextlib
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
MARKUP = re.compile(
    r"""
    [\\`*\[\]<>\#|~&$@]               # punctuation that has a meaning in Markdown
    | (?<![^\W_])_ | _(?![^\W_])      # an underscore, unless it is within a word
    | :(?=//) | (?<=www)\.            # an address, which would become a link
    | ^[-+=]                          # the start of a list, or a heading's underline
    """,
    re.VERBOSE,
)


def check_writable(*paths: Path) -> None:
    """Say before the work, not after it, that a file cannot be written."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"{' and '.join(map(str, paths))} overlap. Give each output its own name")
    for path in paths:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file")
        parent = next(folder for folder in path.resolve().parents if folder.exists())
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise InputError(f"{path} cannot be written in {parent}. Choose another place")


@contextlib.contextmanager
def staged(*paths: Path) -> Iterator[list[Path]]:
    """Yield a hidden draft for each file. The drafts replace the files once all are complete."""
    check_writable(*paths)
    paths = tuple(path.resolve() for path in paths)  # so that a symbolic link stays one
    drafts = [path.with_name(f".{secrets.token_hex(4)}.{path.name}") for path in paths]
    try:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield drafts
        for draft, path in zip(drafts, paths, strict=True):
            draft.replace(path)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def write_files(contents: dict[Path, pd.DataFrame | str], float_format: str | None = None) -> None:
    """Write tables as CSV and strings as they are: all of them, or none."""
    with staged(*contents) as drafts:
        for draft, content in zip(drafts, contents.values(), strict=True):
            if isinstance(content, str):
                draft.write_text(content, encoding="utf-8", newline="\n")
            else:
                as_csv(content, draft, float_format)


def as_csv(table: pd.DataFrame, path: Path | None = None, float_format: str | None = None) -> str:
    """Write a table or, without a path, return its text."""
    texts = table.select_dtypes(["object", "category", "string"])
    escaped = table.copy(deep=False)
    for name in texts.columns:
        escaped[name] = texts[name].map(_escape_formula)
    escaped = escaped.rename(columns=_escape_formula)
    return escaped.to_csv(path, index=False, lineterminator="\n", float_format=float_format)


def _escape_formula(value: object) -> object:
    """Keep a spreadsheet from running a text cell as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def literal(text: str) -> str:
    """Escape a text, so that Markdown shows it as it is.

    Parameters
    ----------
    text : str
        Any text, such as a name or a note that comes from a user's files.

    Returns
    -------
    str
        The text on one line, with a backslash before each character that would be markup.
    """
    one_line = " ".join(text.split())
    return MARKUP.sub(r"\\\g<0>", one_line)
