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
# An underscore within a word means nothing to Markdown. An address would become a link.
MARKUP = re.compile(r"[\\`*\[\]<>#|~&$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]")


def check_writable(*paths: Path) -> None:
    """Say before the work, not after it, that a file cannot be written."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"{' and '.join(map(str, paths))} overlap. Give each output its own name")
    for path in paths:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file")
        parent = next(folder for folder in path.absolute().parents if folder.exists())
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise InputError(f"{path} cannot be written in {parent}. Choose another place")


@contextlib.contextmanager
def staged(*paths: Path) -> Iterator[list[Path]]:
    """Hidden drafts of these files, which take their places only once all are complete."""
    check_writable(*paths)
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
    safe = table.copy(deep=False)
    for name in texts.columns:
        safe[name] = texts[name].map(_as_text)
    safe = safe.rename(columns=_as_text)
    return safe.to_csv(path, index=False, lineterminator="\n", float_format=float_format)


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running a text cell as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def literal(text: str) -> str:
    """Text that Markdown shows as it is, whatever a user has put in it."""
    return MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
