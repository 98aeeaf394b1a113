"""What a Snakefile asks of the package: the config, checked once, and what each job is told."""

import ast
import contextlib
import json
import logging
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..files import provenance
from ..files.errors import InputError
from ..model.settings import DataOptions, Settings
from ..reading.formats.config_file import read_values
from ..reading.models.points_table import SHIPPED_SCORE
from ..reading.models.policy_file import policy_files, read_policy
from .configuration import Config
from .published import paper_folder

CHATTER = ("Select jobs to execute", "Execute ", "Finished jobid", "Touching output file")


class Pipeline:
    """A study as its Snakefile sees it. Bad input ends the run with a message."""

    def __init__(self, path: str, snakemake: Any) -> None:
        """Read a config file, then the `--configfile` and `--config` of Snakemake's `workflow`.

        Snakemake's own `configfile:` would take repeated keys, and stop on an old encoding.
        """
        from snakemake.utils import update_config

        values: dict[str, Any] = {}
        with _short_errors():
            for file in path, *snakemake.config_settings.configfiles:
                update_config(values, read_values(Path(file)))
        update_config(values, snakemake.config_settings.config)
        self.config = load(values)
        self.paper = paper_folder(self.config)
        self.scenarios = list(self.config.scenarios())
        self.batches = range(1, len(self.config.batches()))  # those past the notebook's own
        self.root = "" if self.config.root() == Path() else f"{self.config.root().as_posix()}/"

    def check_inputs(self) -> None:
        """Read the data and the policies before any result is removed. Then hush the scheduler."""
        check_inputs(self.config)
        logger = logging.getLogger("snakemake.logging")
        logger.addFilter(lambda record: not str(record.msg).startswith(CHATTER))

    def job(self, notebook: str, output: str, *also: str | Path) -> Callable[[Any], dict[str, str]]:
        """A rule's `params`, by its wildcards: the notebook, its parameters and their `contents`.

        A notebook is given what its parameters cell names, so no other key of the config reruns it.
        """

        def params(wildcards: Any) -> dict[str, str]:
            source = notebook.format(**wildcards)
            values = self._values(wildcards.get("scenario")) | {
                "output": output.format(**wildcards)
            }
            given = {name: values[name] for name in _declared(Path(source)) if name in values}
            contents = self.contents(source, *self._files(given), *also)
            return {"notebook": source, "parameters": json.dumps(given), "contents": contents}

        return params

    def batch(self, wildcards: Any) -> dict[str, Any]:
        """The same for one batch of a scenario, with the flags of `liverqueue simulate`."""
        policies = self.config.policy_files(self.config.scenarios()[wildcards.scenario])
        own = flags(self.config, wildcards.scenario, int(wildcards.batch))
        return {"flags": own, "contents": self.contents(*policies)}

    def contents(self, *paths: str | Path) -> str:
        """A hash of the whole package and of these files, so that a rerun goes by content.

        Snakemake itself looks only at files that are newer than the output, and `mv`, `cp -p` and
        `unzip` keep old dates.
        """
        return provenance.fingerprint(map(Path, paths), provenance.package_fingerprint())

    def shareable(self) -> str:
        """Every key, for the provenance."""
        values = self.config.model_dump(mode="json") | {"output": self.config.root().as_posix()}
        return json.dumps({"config": values})

    @staticmethod
    def command(task: str) -> str:
        """The shell words that start "execute" (a notebook), "precompile", "record" or "report"."""
        module = "report.page" if task == "report" else f"workflow.{task}"
        return f"{shlex.quote(sys.executable)} -m liverqueue.{module}"

    def _values(self, scenario: str | None) -> dict[str, Any]:
        """All that a notebook may ask for. docs/reference.md describes each."""
        config = self.config
        values = config.model_dump(mode="json") | {
            "data_options": config.only(DataOptions).model_dump(mode="json"),
            "settings": config.only(Settings).model_dump(),
            "results": f"{self.root}results",
            "scenarios": self.scenarios,
            "reference": config.reference(),
            "paper": self.paper,
        }
        if scenario is None:
            return values
        own = config.scenarios()[scenario]
        return values | config.options(own, 0) | {"other_batches": config.other_batches(own)}

    def _files(self, given: dict[str, Any]) -> list[Path]:
        """The user's files that these parameters name."""
        files = policy_files(
            [*given.get("policies", []), given.get("policy"), given.get("warmup_policy")]
        )
        if "data" in given:
            files += data_files(self.config)
        if given.get("paper"):
            files += sorted(Path(given["paper"]).glob("*.*"))
        return files


def load(values: dict[str, Any]) -> Config:
    """The one place where a run's config is checked as a whole."""
    with _short_errors():
        config = Config.of(values, "config: ").checked("config: ")
        for scenario in config.scenarios().values():
            config.policy_files(scenario)
        if not Path(config.data).is_dir():
            raise InputError(f"config: data is {config.data!r}, which is not a folder")
        if set("{}") & set(f"{config.data}{config.output}{config.policies}{config.warmup_policy}"):
            raise InputError("config: a path holds braces, which Snakemake cannot use. Rename it")
    return config


def check_inputs(config: Config) -> None:
    from ..api.calibration import check_tables
    from ..reading.data_folder import read_data

    with _short_errors():
        tables = read_data(Path(config.data), config.only(DataOptions))
        summary, _ = check_tables(tables)
        for policy in filter(None, [*config.policies, config.warmup_policy]):
            read_policy(policy, tables.classes)
    print(*summary.attrs["notes"], sep="\n", file=sys.stderr)


def data_files(config: Config) -> list[Path]:
    """All that a calibration reads."""
    from ..reading.data.contents import all_read

    with _short_errors():
        tables = all_read(Path(config.data), config.only(DataOptions))
    has_score = any(path.stem.lower() == "score" for path in tables)
    return [*tables, *[SHIPPED_SCORE] * (not has_score), *policy_files([config.status_quo])]


def flags(config: Config, scenario: str, batch: int) -> list[str]:
    options = config.options(config.scenarios()[scenario], batch)
    given = {key: x for key, x in options.items() if x is not None and x is not False}
    return [f"--{key.replace('_', '-')}" + f"={x}" * (x is not True) for key, x in given.items()]


def _declared(notebook: Path) -> list[str]:
    """The names that a notebook's cell tagged `parameters` assigns."""
    cells = json.loads(notebook.read_bytes())["cells"]
    texts = ["".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", [])]
    names = [node for node in ast.walk(ast.parse("\n".join(texts))) if isinstance(node, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


@contextlib.contextmanager
def _short_errors() -> Iterator[None]:
    """Bad input ends the run with its message, and without a traceback."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
