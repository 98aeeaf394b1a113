# The public interface. toolkit/docs/reference.md describes each name.
from . import notebook as notebook, plots as plots
from .api.calibration import (
    calibrate as calibrate,
    calibrations as calibrations,
    fit_model as fit_model,
    read_tables as read_tables,
)
from .api.checking import check as check, check_model as check_model
from .api.counts import read_counts as read_counts, write_counts as write_counts
from .api.model_folder import write_model as write_model
from .api.simulation import (
    compare as compare,
    match_run as match_run,
    simulate as simulate,
    simulate_details as simulate_details,
    trace as trace,
)
from .api.summaries import (
    life_years as life_years,
    summary as summary,
    summary_details as summary_details,
)
from .files.errors import InputError as InputError, ModelWarning as ModelWarning
from .model.model import Model as Model
from .model.policy import Candidate as Candidate, Policy as Policy
from .notebook import say as say
from .reading.models.model_folder import read_model as read_model
from .results.details import SummaryDetails as SummaryDetails
from .results.fates import counts_at as counts_at
from .results.outcomes import (
    differences as differences,
    equity as equity,
    population as population,
    rates as rates,
)
from .simulation.replicate import Results as Results
from .workflow.pipeline import Pipeline as Pipeline

__version__: str
