"""The state that the tables of one folder share while they are read."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...files.errors import InputError
from ...model.classes import PAPER_CLASSES, Classes
from ..formats.opening import open_table
from ..formats.raw import RawTable
from .header import hints
from .layout import Layout

MOST_LABELS = 300  # of one column, in the block to paste


@dataclass
class Reader:
    """The options to read by, and the problems and notes so far.

    A problem ends in an error, but only once every table has been read. A note does not.
    """

    options: Layout = field(default_factory=Layout)
    classes: Classes = PAPER_CLASSES
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # By column, the number of rows that hold each unknown label.
    unknown_labels: dict[str, dict[str, int]] = field(default_factory=dict)
    headers: list[str] = field(default_factory=list)  # of all the tables read
    may_add_classes: bool = False  # whether patients outside the paper's 27 classes lift its limits
    synthetic: bool = False  # whether a table's `source` says so
    has_indications: bool = False  # whether any table has that column
    asks_for_paper_method: bool = False  # whether the follow-up's `method` says so

    def open(self, path: Path) -> RawTable:
        return open_table(path, hints(self.options))

    def attempt(self, read: Callable[..., Any], *arguments: Any) -> Any:
        """The result of `read`, or None and its problems, so that the next file is still read."""
        try:
            return read(*arguments)
        except InputError as error:
            self.problems += error.problems
        return None

    def stop_on_problems(self) -> None:
        """Raise one error with all the problems so far, if there is any."""
        if self.problems:
            *others, last = dict.fromkeys(self.problems)
            raise InputError(*others, last + self._block_to_paste())

    def _block_to_paste(self) -> str:
        """The YAML that maps the unknown labels, the commonest first, for the user to complete."""
        if not self.unknown_labels:
            return ""
        lines = ["labels:"]
        for column, counts in self.unknown_labels.items():
            lines.append(f"  {column}:")
            for label, count in Counter(counts).most_common(MOST_LABELS):
                quoted = json.dumps(label, ensure_ascii=False)
                noun = "rows" if count > 1 else "row"
                lines.append(f"    {quoted}: FILL_IN  # {count:,} {noun}")
            lines.append('    # "*": FILL_IN  # all the rest')
        return (
            "\n\nTo map the unknown labels, add this block to the config, and replace each FILL_IN."
            "\n\n" + "\n".join(lines)
        )
