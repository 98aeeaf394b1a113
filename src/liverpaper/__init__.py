"""The model of Masanet, Audry, Jacquelinet and Moyal (arXiv 2311.14149), in plain Python.

Research software, not for clinical decisions. Time is in years. DDTS is death, or dropout for
being too sick. A section or an equation in a docstring is the paper's. Read in this order:

    classes, data, calibration      who is listed, and the rates that the tables imply
    laws, courses                   what would become of each patient if no organ came
    policies, simulation            who gets each organ
    outcomes, intervals             Table 1, Figure 3 and Figure 4

The other modules read the tables and the config, run the notebooks, and draw the results.
"""

from collections.abc import Iterator
from contextlib import contextmanager

__version__ = "0.4.0"
TOOLKIT = "For a dated registry export, or more than the paper has, run the command in toolkit/."


class InputError(ValueError):
    """A table or a setting cannot be used. The message says where, and what to do."""


@contextmanager
def short_errors() -> Iterator[None]:
    """End a run on bad input with its message, and without a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
