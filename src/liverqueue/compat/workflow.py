"""What the Snakefile of version 0.2 calls."""

from collections.abc import Iterable
from pathlib import Path

from ..model.settings import Settings
from ..workflow.pipeline import Pipeline, flags
from .jobs import CALIBRATION_KEYS, SIMULATION_KEYS, parameters

FIGURE_KEYS = (*CALIBRATION_KEYS, *Settings.model_fields, "warmup_policy", "policies", "shortages")
KEYS = {  # of the config, that the notebook of each step is given
    "calibrate": CALIBRATION_KEYS,
    "check": (*CALIBRATION_KEYS, "warmup_years", "seed"),
    "summarise": (*FIGURE_KEYS, "replications", "seed", "calibration_draws"),
    "simulate": (*SIMULATION_KEYS, "batch_size"),
    "draw": FIGURE_KEYS,
}


class Workflow(Pipeline):
    """An older Snakefile's handle on its study. New ones use `Pipeline`."""

    def sources(self, step: str, scenario: str | None = None) -> list[Path]:
        """The user's files that a step reads. The package counts through `fingerprint`."""
        values = self._values(scenario)
        keys = [*KEYS[step], *["policy"] * bool(scenario), *["paper"] * (step == "draw")]
        return self._files({key: values[key] for key in keys if key in values})

    def fingerprint(
        self, step: str, more: Iterable[str | Path] = (), scenario: str | None = None
    ) -> str:
        return self.contents(*self.sources(step, scenario), *more)

    def parameters(self, step: str, scenario: str | None = None) -> str:
        if scenario is None:
            return parameters(self.config, *KEYS[step])
        _, policy, shortage, _ = self.config.scenarios()[scenario]
        return parameters(self.config, *KEYS[step], policies=[policy], shortages=[shortage])

    def flags(self, scenario: str, batch: int) -> list[str]:
        return flags(self.config, scenario, batch)
