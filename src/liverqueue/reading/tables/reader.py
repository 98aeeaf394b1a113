"""How tables are read, and what there is to say of them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...files.errors import InputError
from ...model.classes import PAPER_CLASSES, Classes
from .layout import Layout

MOST_LABELS = 300  # of one column, in the block to paste


@dataclass
class Reader:
    """Problems stop the work, and notes do not."""

    options: Layout = field(default_factory=Layout)
    classes: Classes = PAPER_CLASSES
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unknown: dict[str, dict[str, int]] = field(default_factory=dict)  # each label's rows, by column
    headers: list[str] = field(default_factory=list)  # of all the tables read
    synthetic: bool = False
    paper: bool = False  # the follow-up asks for the paper's method

    def attempt(self, read: Callable[..., Any], *arguments: Any) -> Any:
        """The result of `read`, or None and its problems, so that the next file is still read."""
        try:
            return read(*arguments)
        except InputError as error:
            self.problems += error.problems
        except OSError as error:
            self.problems.append(f"{error.filename} cannot be read: {error.strerror}")
        return None

    def stop_on_problems(self) -> None:
        if self.problems:
            *others, last = dict.fromkeys(self.problems)
            raise InputError(*others, last + self._block_to_paste())

    def _block_to_paste(self) -> str:
        if not self.unknown:
            return ""
        lines = ["labels:"]
        for column, counts in self.unknown.items():
            lines.append(f"  {column}:")
            for text in sorted(counts, key=lambda text: -counts[text])[:MOST_LABELS]:
                rows = f"{counts[text]:,} row{'s' * (counts[text] > 1)}"
                lines.append(f"    {json.dumps(text, ensure_ascii=False)}: FILL_IN  # {rows}")
            lines.append('    # "*": FILL_IN  # all the rest')
        return (
            "\n\nTo map the unknown labels, add this block to the config, and replace each FILL_IN."
            "\n\n" + "\n".join(lines)
        )
