"""Simulate a liver transplant waiting list. Research software, not for clinical decisions.

The names in `__all__` are the public interface; the modules behind them are not. Each loads on
first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError, ModelWarning
    from .folders import calibrate, calibrations, check, read_model, write_model
    from .life import life_years
    from .model import Model
    from .outcomes import counts_at, differences, equity, population, rates
    from .policy import Candidate, Policy
    from .scenarios import compare, simulate, simulate_details
    from .simulation.replicate import Results
    from .summarising.table import summary
    from .workflow.steps import Workflow
    from .workflow.study import Study, say

__version__ = "0.2.0"
__all__ = [
    "Candidate",
    "InputError",
    "Model",
    "ModelWarning",
    "Policy",
    "Results",
    "Study",
    "Workflow",
    "calibrate",
    "calibrations",
    "check",
    "compare",
    "counts_at",
    "differences",
    "equity",
    "life_years",
    "population",
    "rates",
    "read_model",
    "say",
    "simulate",
    "simulate_details",
    "summary",
    "write_model",
]
_HOMES = {
    "scenarios": ("compare", "simulate", "simulate_details"),
    "errors": ("InputError", "ModelWarning"),
    "folders": ("calibrate", "calibrations", "check", "read_model", "write_model"),
    "life": ("life_years",),
    "summarising.table": ("summary",),
    "model": ("Model",),
    "outcomes": ("counts_at", "differences", "equity", "population", "rates"),
    "policy": ("Candidate", "Policy"),
    "simulation.replicate": ("Results",),
    "workflow.steps": ("Workflow",),
    "workflow.study": ("Study", "say"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
