"""What the Snakefile of version 0.2 calls."""

from collections.abc import Iterable
from pathlib import Path

from ..model.settings import Settings
from ..workflow.pipeline import Pipeline, flags
from .jobs import CALIBRATION_KEYS, SIMULATION_KEYS, parameters

FIGURE_KEYS = (*CALIBRATION_KEYS, *Settings.model_fields, "warmup_policy", "policies", "shortages")
# The keys of the config that the notebook of each step is given.
KEYS = {
    "calibrate": CALIBRATION_KEYS,
    "check": (*CALIBRATION_KEYS, "warmup_years", "seed"),
    "summarise": (*FIGURE_KEYS, "replications", "seed", "calibration_draws"),
    "simulate": (*SIMULATION_KEYS, "batch_size"),
    "draw": FIGURE_KEYS,
}


class Workflow(Pipeline):
    """The `Pipeline` of a Snakefile from version 0.2.

    Parameters
    ----------
    path : str
        The study's config file.
    snakemake : snakemake.workflow.Workflow
        The Snakefile's `workflow`. Its `--configfile` and `--config` override that file.
    """

    def sources(self, step: str, scenario: str | None = None) -> list[Path]:
        """The user's files that a step reads. The package counts through `fingerprint`."""
        values = self._values(scenario)
        keys = list(KEYS[step])
        if scenario:
            keys.append("policy")
        if step == "draw":
            keys.append("paper")
        return self._files({key: values[key] for key in keys if key in values})

    def fingerprint(
        self, step: str, more: Iterable[str | Path] = (), scenario: str | None = None
    ) -> str:
        return self.contents(*self.sources(step, scenario), *more)

    def parameters(self, step: str, scenario: str | None = None) -> str:
        if scenario is None:
            return parameters(self.config, *KEYS[step])
        chosen = self.config.scenarios()[scenario]
        return parameters(
            self.config, *KEYS[step], policies=[chosen.policy], shortages=[chosen.shortage]
        )

    def flags(self, scenario: str, batch: int) -> list[str]:
        return flags(self.config, scenario, batch)
