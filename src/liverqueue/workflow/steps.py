"""What a Snakefile asks of the package: each step's files, parameters and fingerprint."""

import hashlib
import json
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import provenance
from ..reading.policy_file import policy_files
from . import jobs
from .config import CALIBRATION_KEYS, FIGURE_KEYS, SIMULATION_KEYS
from .config_file import read_values

# For each step: the config keys that it is given, and the parts of the package that cannot change
# its result. Any other file of the package reruns it, so that a new module is never overlooked.
STEPS = {
    "calibrate": (CALIBRATION_KEYS, ("simulation", "likeness", "plots", "report", "summarising")),
    "check": ((*CALIBRATION_KEYS, "warmup_years", "seed"), ("report", "summarising")),
    "summarise": ((*FIGURE_KEYS, "replications", "seed", "calibration_draws"), ("likeness",)),
    "simulate": (
        (*SIMULATION_KEYS, "batch_size"),
        ("calibration", "likeness", "plots", "report", "summarising"),
    ),
    "draw": (FIGURE_KEYS, ("calibration", "likeness", "simulation", "report", "summarising")),
}


class Workflow:
    """A study's checked config, as its Snakefile needs it. Bad input ends the run."""

    def __init__(self, path: str, snakemake: Any) -> None:
        """Read a config file, then the `--configfile` and `--config` of Snakemake's `workflow`.

        Snakemake's own `configfile:` would take repeated keys, and stop on an old encoding.
        """
        from snakemake.utils import update_config

        values: dict[str, Any] = {}
        with jobs.short_errors():
            for file in path, *snakemake.config_settings.configfiles:
                update_config(values, read_values(Path(file)))
        update_config(values, snakemake.config_settings.config)
        self.config = jobs.load(values)
        self.scenarios = list(self.config.scenarios())
        self.batches = range(1, len(self.config.batches()))  # those past the notebook's own
        self.root = "" if self.config.root() == Path() else f"{self.config.root().as_posix()}/"

    def check_inputs(self) -> None:
        jobs.check_inputs(self.config)

    def sources(self, step: str, scenario: str | None = None) -> list[Path]:
        """The user's files and the package's code that a step reads."""
        skipped = (*STEPS[step][1], "template")
        files = [
            p for p in jobs.code("**/*") if p.relative_to(jobs.PACKAGE).parts[0] not in skipped
        ]
        if scenario:
            return files + self.config.policy_files(self.config.scenarios()[scenario])
        if step == "summarise":
            files += sorted(jobs.PACKAGE.glob("report/*.j2"))
            files += policy_files(filter(None, [*self.config.policies, self.config.warmup_policy]))
        if step == "draw":
            files += sorted(Path(self.config.data).glob("paper/*.*"))
        return files if step == "simulate" else files + jobs.data_files(self.config)

    def fingerprint(
        self, step: str, more: Iterable[str | Path] = (), scenario: str | None = None
    ) -> str:
        """A parameter that changes with the content of a step's sources, whatever their dates.

        Snakemake itself looks only at files that are newer than the output, and `mv`, `cp -p` and
        `unzip` keep old dates.
        """
        paths = [*self.sources(step, scenario), *map(Path, more)]
        contents = [provenance.versions(), *(provenance.hashes([path]) for path in paths)]
        return hashlib.sha256(json.dumps(contents).encode()).hexdigest()

    def parameters(self, step: str, scenario: str | None = None) -> str:
        """What a notebook is told. It gets only the keys it uses, so no other key reruns it."""
        own = {}
        if scenario:
            _, policy, shortage, _ = self.config.scenarios()[scenario]
            own = {"policies": [policy], "shortages": [shortage]}
        return jobs.parameters(self.config, *STEPS[step][0], **own)

    def flags(self, scenario: str, batch: int) -> list[str]:
        return jobs.flags(self.config, scenario, batch)

    def shareable(self) -> str:
        """Every key, for the provenance."""
        return jobs.parameters(self.config, *self.config.shareable())

    @staticmethod
    def command(task: str) -> str:
        """The shell words that start "execute" (a notebook), "precompile", "record" or "report"."""
        module = "report.page" if task == "report" else f"workflow.{task}"
        return f"{shlex.quote(sys.executable)} -m liverqueue.{module}"
