"""The one error that bad input raises, the one warning, and the notes that a result keeps."""

from collections.abc import Iterable
from typing import Self

BAD_INPUT_STATUS = 2  # the exit status of a command or a workflow


class InputError(ValueError):
    """A table, setting or flag cannot be used. Each problem names its place and its fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        heading = f"{len(self.problems)} problems:"
        return "\n  - ".join([heading, *self.problems])


class ModelWarning(UserWarning):
    """The run goes ahead, but its settings may give misleading results with its model."""


class Note(str):
    """A note is stored, so it has counts and row numbers, and no cell of a patient's row.

    Any id, date or other cell goes in its `detail`, which only the terminal shows.
    """

    detail: str

    def __new__(cls, text: str, detail: str = "") -> Self:
        note = super().__new__(cls, text)
        note.detail = detail
        return note


def with_detail(note: str) -> str:
    """A note as the terminal shows it."""
    return f"{note} {getattr(note, 'detail', '')}".rstrip()


def warnings_in(notes: Iterable[str]) -> list[str]:
    """The notes that are warnings."""
    return [note for note in notes if note.startswith("Warning")]
