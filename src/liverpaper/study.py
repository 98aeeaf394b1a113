"""The plan of a run, for the Snakefile: its scenarios, its folders and the stamp of each step."""

from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from . import InputError, published, short_errors
from .config import checked
from .data import Data, read_data
from .model import Assumptions
from .results import output_folder
from .simulation import Scenario
from .stamps import CODE, parameters_cell, write_stamp

MOST_JOBS = 10_000
MOST_EVENTS = 3_000_000  # the listings, MELD changes and organs of one run. They take about 1 GB


class Study:
    """A checked config."""

    def __init__(self, config: dict[str, Any]) -> None:
        self.config = checked(config)
        root = output_folder(self.config["data"], self.config["output"])
        self.prefix = "" if root == Path() else f"{root.as_posix()}/"  # of every output
        self.results = self.prefix + "results"
        is_given = Path(self.config["data"], "baseline.csv").exists()
        self.calibration = Path(f"notebooks/{'cox_tables' if is_given else 'calibration'}.ipynb")

        design = self._keys_of(Scenario)
        scenarios = [
            Scenario(policy, float(shortage), **design)
            for policy in self.config["policies"]
            for shortage in self.config["shortages"]
        ]
        self.scenarios = {scenario.name: scenario for scenario in scenarios}
        # A batch is named by its first replication. The scenario's own job runs batch 1.
        self.batches = range(1, self.config["replications"] + 1, self.config["batch_size"])
        if len(self.batches) * len(scenarios) > MOST_JOBS:
            raise InputError(f"config: that is over {MOST_JOBS:,} jobs. Raise batch_size")

    @cached_property
    def data(self) -> Data:
        """The tables, once they are seen to be usable with this config."""
        config = self.config
        data = read_data(config["data"])
        published.check_sources(Path(config["data"]))
        for key, default in asdict(Assumptions()).items():
            if "transitions.csv" in data and key.startswith("meld") and config[key] != default:
                raise InputError(f"config: {key} has no effect beside transitions.csv. Remove one")
        patients = (data["listings.csv"].patients / data["listings.csv"].years).sum()
        organs = (data["donors.csv"].donors / data["donors.csv"].years).sum()
        years = config["warmup_years"] + config["study_years"]
        if years * (patients * (1 + config["meld_change_rate"]) + organs) > MOST_EVENTS:
            raise InputError(
                f"{patients:,.0f} listings and {organs:,.0f} donors a year, for {years:g} "
                "years, are too many for one run. Check both tables, shorten the phases, or run "
                "the command in toolkit/"
            )
        return data

    @short_errors()
    def tables(self) -> list[str]:
        """The paths of those tables."""
        return [f"{self.config['data']}/{name}" for name in self.data]

    def write_stamps(self) -> None:
        """Give each step its parameters. A step's stamp also holds the stamps of those before."""
        config = self.config
        inputs = [self.calibration, *CODE]
        with suppress(InputError, OSError):  # `tables` reports it, to a run that needs them
            inputs.append(self.stamp("tables", CODE, self.data.hashes()))
        folders = {"data": config["data"], "output": f"{self.results}/model"}
        calibration = self.stamp("calibration", inputs, folders | self._keys_of(Assumptions))

        scenarios = []
        for name in self.scenarios:
            inputs = [Path("notebooks/scenario.ipynb"), calibration]
            inputs += [
                self.stamp(f"batches/{name}-{first}", inputs, self._batch(name, first))
                for first in self.batches[1:]
            ]
            scenarios.append(self.stamp(f"scenarios/{name}", inputs, self._batch(name, 1)))

        counts = {key: config[key] for key in ("policies", "shortages")} | {"results": self.results}
        paper = sorted(published.FOLDER.glob("*.*"))
        figures = []
        for name in published.RESULTS:
            inputs = [Path(f"notebooks/{name}.ipynb"), *scenarios, *paper]
            figures.append(self.stamp(name, inputs, counts | {"output": self.prefix + "figures"}))
        pages = sorted([*published.AUDIT.glob("*.ipynb"), *Path("templates").glob("*.j2")])
        shareable = config | {"data": Path(config["data"]).name, "output": None}
        parameters = {"prefix": self.prefix, "scenarios": list(self.scenarios), "config": shareable}
        self.stamp("report", [*figures, *pages, Path("docs/departures.md")], parameters)

    @short_errors()
    def stamp(self, name: str, inputs: list[Path], parameters: dict[str, Any]) -> Path:
        """Bring the stamp of this name up to date. Its first input may be the step's notebook."""
        if inputs[0].suffix == ".ipynb":
            parameters_cell(inputs[0])
        return write_stamp(Path(self.results, "stamps", f"{name}.json"), inputs, parameters)

    def _keys_of(self, settings: type[Scenario | Assumptions]) -> dict[str, Any]:
        return {key: value for key, value in self.config.items() if hasattr(settings, key)}

    def _batch(self, name: str, first: int) -> dict[str, Any]:
        """The parameters of the scenario notebook, for the batch from this replication on."""
        folder = f"{self.results}/scenarios/{name}"
        others = self.batches[1:] if first == 1 else []
        return asdict(self.scenarios[name]) | {
            "first_replication": first,
            "replications": min(self.batches.step, self.batches.stop - first),
            "other_batches": [f"{folder}/batches/{number}" for number in others],
            "results": self.results,
            "output": folder if first == 1 else f"{folder}/batches/{first}",
        }
