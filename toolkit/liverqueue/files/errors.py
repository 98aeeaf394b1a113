"""The one error that bad input raises, and the one warning."""

from collections.abc import Iterable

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


def warnings_in(notes: Iterable[str]) -> list[str]:
    """The notes that are warnings."""
    return [note for note in notes if note.startswith("Warning")]
