"""What a reader is told of the patients of tables that give no indication.

Their one group is CIRRH in files, measures and rules. Sentences, figures and printed tables call it
"all patients", for as long as the data at hand are said to have no indications.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

GROUP = "CIRRH"
IN_PROSE = "all patients"
AS_LABEL = "All patients"


@dataclass
class _DataAtHand:
    has_indications: bool = True


_at_hand = _DataAtHand()


def describe(has_indications: bool) -> None:
    """Name the groups, from now on, for data that have indications or have none."""
    _at_hand.has_indications = has_indications


@contextlib.contextmanager
def describing(has_indications: bool) -> Iterator[None]:
    """The same, for the length of a block."""
    previous = _at_hand.has_indications
    describe(has_indications)
    try:
        yield
    finally:
        describe(previous)


def is_everyone(indication: object) -> bool:
    """Whether this group stands for all the patients of the data at hand."""
    return indication == GROUP and not _at_hand.has_indications


def shown(indication: str) -> str:
    """A group's name as a table prints it."""
    return AS_LABEL if is_everyone(indication) else indication
