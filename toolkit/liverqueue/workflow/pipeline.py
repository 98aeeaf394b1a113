"""What a Snakefile calls: the config, checked once, and the parameters of each job."""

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
from ..files.errors import BAD_INPUT_STATUS, InputError
from ..files.last_run import LastRun, write_last_run
from ..model.settings import DataOptions
from ..reading.formats.config_file import read_values
from ..reading.models.points_table import SHIPPED_SCORE, notes_for_policies
from ..reading.models.policy_file import policy_files, policy_name, read_policy
from .configuration import Config
from .parameters import notebook_parameters

# The starts of those messages of Snakemake that a run does not print.
HIDDEN_MESSAGES = ("Select jobs to execute", "Execute ", "Finished jobid", "Touching output file")


class Pipeline:
    """A study's checked config, and the parameters of its jobs, for a Snakefile.

    Bad input ends the run with a message and exit status 2.

    Parameters
    ----------
    path : str
        The study's config file.
    snakemake : snakemake.workflow.Workflow
        The Snakefile's `workflow`. Its `--configfile` and `--config` override that file.

    Attributes
    ----------
    root : str
        The prefix of every output: empty, or a folder such as "runs/mine/".
    scenarios : list of str
        The scenarios' names, such as "ESDF-30".
    batches : range
        The numbers of the batches that a scenario's notebook does not run itself.
    paper : str or None
        The folder of the paper's numbers, if this study is the paper's.
    """

    def __init__(self, path: str, snakemake: Any) -> None:
        # Snakemake's own `configfile:` would take repeated keys, and stop on an old encoding.
        from snakemake.utils import update_config

        values: dict[str, Any] = {}
        with _short_errors():
            for file in path, *snakemake.config_settings.configfiles:
                update_config(values, read_values(Path(file)))
        update_config(values, snakemake.config_settings.config)
        self.config = load(values)
        self._parameters = notebook_parameters(self.config)
        self.paper: str | None = self._parameters["paper"]
        self.scenarios = list(self.config.scenarios())
        self.batches = range(1, len(self.config.batches()))
        root = self.config.root()
        self.root = "" if root == Path() else f"{root.as_posix()}/"

    def check_inputs(self) -> None:
        """Read the data and the policies, print their notes, and hide the scheduler's messages.

        Call it in `onstart`, so that bad input stops the run before any result is removed. It
        also records this run in the results folder, for `read_counts` and for notebooks that are
        opened by hand.
        """
        check_inputs(self.config)
        record_run(self.config)
        logger = logging.getLogger("snakemake.logging")
        logger.addFilter(lambda record: not str(record.msg).startswith(HIDDEN_MESSAGES))

    def job(self, notebook: str, output: str, *also: str | Path) -> Callable[[Any], dict[str, str]]:
        """Give the `params` of a rule that runs a notebook.

        The notebook gets only what its parameters cell names, so no other key of the config
        reruns it.

        Parameters
        ----------
        notebook : str
            The notebook's path, which may hold wildcards.
        output : str
            The folder that it writes in, which may hold wildcards.
        *also : str or Path
            Further files whose change should rerun the job.

        Returns
        -------
        callable
            A function of the rule's wildcards. It returns a dict with the `notebook`, its
            `parameters` as JSON, and the hash `contents` of all that the job reads.
        """

        def params(wildcards: Any) -> dict[str, str]:
            source = notebook.format(**wildcards)
            available = self._values(wildcards.get("scenario"))
            available["output"] = output.format(**wildcards)
            declared = _declared_parameters(Path(source))
            given = {name: available[name] for name in declared if name in available}
            contents = self.contents(source, *self._files(given), *also)
            return {"notebook": source, "parameters": json.dumps(given), "contents": contents}

        return params

    def batch(self, wildcards: Any) -> dict[str, Any]:
        """Give the `params` of a rule that simulates one batch of a scenario.

        Parameters
        ----------
        wildcards : snakemake.io.Wildcards
            The rule's wildcards, with `scenario` and `batch`.

        Returns
        -------
        dict
            The `flags` of `liverqueue simulate`, and the hash `contents` of all that it reads.
        """
        scenario = self.config.scenarios()[wildcards.scenario]
        return {
            "flags": flags(self.config, scenario.name, int(wildcards.batch)),
            "contents": self.contents(*self.config.policy_files(scenario)),
        }

    def contents(self, *paths: str | Path) -> str:
        """Hash the whole package and some files, so that a rerun goes by content.

        Snakemake itself looks only at files that are newer than the output, and `mv`, `cp -p` and
        `unzip` keep old dates.

        Parameters
        ----------
        *paths : str or Path
            The files that a job reads.

        Returns
        -------
        str
            A SHA-256 digest, for the rule's `params`.
        """
        return provenance.fingerprint(map(Path, paths), provenance.package_fingerprint())

    def shareable(self) -> str:
        """Give every key of the config, for the provenance.

        Returns
        -------
        str
            JSON, which is the first argument of the command "record".
        """
        values = self.config.model_dump(mode="json") | {"output": self.config.root().as_posix()}
        return json.dumps({"config": values})

    @staticmethod
    def command(task: str) -> str:
        """Give the start of a shell command that runs one of the package's tasks.

        Parameters
        ----------
        task : {"execute", "precompile", "record", "report"}
            Run a notebook, compile the simulator, write the provenance, or write the report.

        Returns
        -------
        str
            The quoted command, in the Python that runs Snakemake.
        """
        module = "report.page" if task == "report" else f"workflow.{task}"
        return f"{shlex.quote(sys.executable)} -m liverqueue.{module}"

    def _values(self, scenario_name: str | None) -> dict[str, Any]:
        """All that a notebook may ask for, with what is proper to a scenario's job."""
        config = self.config
        values = dict(self._parameters)
        if scenario_name is not None:
            scenario = config.scenarios()[scenario_name]
            values |= config.options(scenario, batch=0)
            values["other_batches"] = config.other_batches(scenario)
        return values

    def _files(self, given: dict[str, Any]) -> list[Path]:
        """The user's files that these parameters name."""
        policies = [*given.get("policies", []), given.get("policy"), given.get("warmup_policy")]
        files = policy_files(policies)
        if "data" in given:
            files += data_files(self.config)
        if given.get("paper"):
            files += sorted(Path(given["paper"]).glob("*.*"))
        return files


def load(values: dict[str, Any]) -> Config:
    """Check a run's config as a whole, with the files that it names."""
    with _short_errors():
        config = Config.of(values, "config: ").checked("config: ")
        for scenario in config.scenarios().values():
            config.policy_files(scenario)
        if not Path(config.data).is_dir():
            raise InputError(f"config: data is {config.data!r}, which is not a folder")
        paths = [config.data, config.output, *config.policies, config.warmup_policy]
        if any("{" in path or "}" in path for path in paths if path):
            raise InputError("config: a path holds braces, which Snakemake cannot use. Rename it")
    return config


def check_inputs(config: Config) -> None:
    """Read the data and every policy, and print the notes that bear on this study."""
    from ..api.checking import check_tables
    from ..reading.data_folder import read_data
    from ..reading.models.rule_labels import label_warnings

    policies = [*config.policies, config.warmup_policy]
    with _short_errors():
        tables = read_data(Path(config.data), config.only(DataOptions))
        notes, _ = check_tables(tables)
        labels = tables.options.labels
        for policy in dict.fromkeys(filter(None, policies)):
            rule = read_policy(policy, tables.classes, labels)
            about_rule = label_warnings(rule, tables.classes, labels)
            notes += tuple(warning for warning in about_rule if warning not in notes)
    for note in notes_for_policies(notes, policies):
        print(note, file=sys.stderr)


def record_run(config: Config) -> None:
    """Write the config of a run that starts, with the hashes of the user's files."""
    tables = [path for path in data_files(config) if path != SHIPPED_SCORE]
    run = LastRun(
        config=config.model_dump(mode="json"),
        warmup_policy=config.warmup_policy and policy_name(config.warmup_policy),
        policy_files=provenance.hashes(policy_files([*config.policies, config.warmup_policy])),
        data_files={path.as_posix(): provenance.hashes([path])[path.name] for path in tables},
    )
    write_last_run(config.root() / "results", run)


def data_files(config: Config) -> list[Path]:
    """Every file that a calibration reads."""
    from ..reading.data.contents import all_read

    with _short_errors():
        tables = all_read(Path(config.data), config.only(DataOptions))
    has_score = any(path.stem.lower() == "score" for path in tables)
    stand_in = [] if has_score else [SHIPPED_SCORE]
    return [*tables, *stand_in, *policy_files([config.status_quo, config.prepare])]


def flags(config: Config, scenario: str, batch: int) -> list[str]:
    """The flags of `liverqueue simulate` for one batch of a scenario."""
    options = config.options(config.scenarios()[scenario], batch)
    arguments = []
    for key, value in options.items():
        flag = f"--{key.replace('_', '-')}"
        if value is True:
            arguments.append(flag)
        elif value is not None and value is not False:
            arguments.append(f"{flag}={value}")
    return arguments


def _declared_parameters(notebook: Path) -> list[str]:
    """The names that a notebook's cell tagged `parameters` assigns."""
    cells = json.loads(notebook.read_bytes())["cells"]
    tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
    code = "\n".join("".join(cell["source"]) for cell in tagged)
    names = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


@contextlib.contextmanager
def _short_errors() -> Iterator[None]:
    """Bad input ends the run with its message, and without a traceback."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(BAD_INPUT_STATUS) from None
