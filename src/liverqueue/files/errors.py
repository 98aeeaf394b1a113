"""The one error that bad input raises, and the one warning."""

from collections.abc import Iterable


class InputError(ValueError):
    """A table, setting or flag cannot be used. Each problem names its place and its mend."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n  - ".join([f"{len(self.problems)} problems:", *self.problems])


class ModelWarning(UserWarning):
    """The run goes ahead, but its settings do not suit its model."""


def warnings_in(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if note.startswith("Warning")]
