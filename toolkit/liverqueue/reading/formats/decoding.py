"""The text of a file, plain or gzipped."""

import codecs
import gzip
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from bs4 import UnicodeDammit

from ...files.errors import InputError

WINDOWS = "cp1252"
# What Windows-1252 makes of French from Mac or DOS, and of UTF-16 without a byte-order mark.
GARBLED = re.compile("[A-Za-z][\u017d\u201a\u0160\u2021]|[0-9]\u00d0[0-9]|\x13")


class Text(NamedTuple):
    text: str
    problems: list[str]


def read_text(path: Path, encoding: str | None = None) -> Text:
    """A file in Unicode, or else in this `encoding`, which by default is that of Windows."""
    opener: Any = gzip.open if path.suffix.lower() == ".gz" else open
    encodings = ["utf-8", encoding or WINDOWS]
    try:
        with opener(path, "rb") as file:
            decoded = UnicodeDammit(file.read() or b"\n", user_encodings=encodings)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path.name} is not a whole gzip file. Copy it again") from None
    text = decoded.unicode_markup or ""
    found = codecs.lookup(decoded.original_encoding or "utf-8").name
    has_lost_letters = decoded.contains_replacement_characters and text
    del decoded  # which holds the bytes
    for old, new in ("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\x1a", ""):  # DOS ends with \x1a
        text = text.replace(old, new)

    is_as_declared = found == encoding or found.startswith("utf")
    if not has_lost_letters and (is_as_declared or (found == WINDOWS and not GARBLED.search(text))):
        return Text(text, [])
    problem = (
        f"{path.name} seems to be neither in UTF-8 nor in the code page of Windows. Save it as "
        "UTF-8. For a data folder, you may set encoding in the config instead, such as mac_roman "
        "(Excel for Mac), cp850 (DOS) or utf-16-le"
    )
    return Text(text, [problem])
