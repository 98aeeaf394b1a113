# The public interface. docs/reference.md describes each name.
from . import notebook as notebook, plots as plots
from .calibration.calibrate import (
    calibrate as calibrate,
    calibrations as calibrations,
    fit_model as fit_model,
)
from .calibration.folders import write_model as write_model
from .checking.check import check_model as check_model
from .checking.first_look import check as check
from .compat.study import Study as Study
from .compat.workflow import Workflow as Workflow
from .files.errors import InputError as InputError, ModelWarning as ModelWarning
from .model.model import Model as Model
from .model.policy import Candidate as Candidate, Policy as Policy
from .notebook import say as say
from .reading.data_folder import read_tables as read_tables
from .reading.model_folder import read_model as read_model
from .results.life import life_years as life_years
from .results.outcomes import (
    counts_at as counts_at,
    differences as differences,
    equity as equity,
    population as population,
    rates as rates,
)
from .results.stored import read_counts as read_counts, write_counts as write_counts
from .results.summary import summary as summary
from .simulation.match_run import match_run as match_run
from .simulation.replicate import Results as Results
from .simulation.scenarios import (
    compare as compare,
    simulate as simulate,
    simulate_details as simulate_details,
)
from .simulation.trace import trace as trace
from .workflow.pipeline import Pipeline as Pipeline

__version__: str
