"""What a Snakefile calls: the config, checked once, and the parameters of each job."""

import ast
import contextlib
import json
import logging
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import liverpaper
from liverpaper import outputs
from liverpaper.config import check_command_line
from liverpaper.published import check_sources
from liverpaper.stamps import parameters_cell, write_stamp

from ..files import provenance
from ..files.errors import BAD_INPUT_STATUS, InputError, with_detail
from ..files.output import check_writable
from ..reading.models.model_folder import TABLES
from ..reading.models.policy_file import policy_files
from .configuration import Config, values_of
from .inputs import Inputs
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
        self._snakemake = snakemake
        settings = snakemake.config_settings
        with _short_errors():
            check_command_line(settings.config)
            values = values_of([path, *settings.configfiles], settings.config)
        self._inputs = load(values)
        self.config = self._inputs.config
        self._parameters = notebook_parameters(self.config)
        self.paper: str | None = self._parameters["paper"]
        self.scenarios = list(self.config.scenarios())
        self.batches = range(1, len(self.config.batches()))
        root = self.config.root()
        self.root = "" if root == Path() else f"{root.as_posix()}/"

    def check_inputs(self) -> None:
        """Check all that the run needs, print its notes, and hide the scheduler's messages.

        Call it in `onstart`. Bad input, an edited result or a file of the user's among the outputs
        then stops the run before anything is removed. It also records this run in the results
        folder, for `read_counts` and for notebooks that are opened by hand.
        """
        root = self.config.root()
        with _short_errors():
            for note in self._inputs.rehearse():
                print(with_detail(note), file=sys.stderr)
            _record_results_of_release(self._snakemake, root)
            model = [root / "results" / "model" / f"{name}.csv" for name in TABLES]
            outputs.guard(self._snakemake, root, also=model)
            self._inputs.write_last_run()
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

        @_short_errors()
        def params(wildcards: Any) -> dict[str, str]:
            source = notebook.format(**wildcards)
            available = self._values(wildcards.get("scenario"))
            available["output"] = output.format(**wildcards)
            declared = _declared_parameters(Path(source))
            given = {name: available[name] for name in declared if name in available}
            contents = self.contents(source, *self._files(given), *also)
            if "data" in given:
                contents += self._inputs.private_hash or ""
            return {"notebook": source, "parameters": json.dumps(given), "contents": contents}

        return params

    def stamp(self, name: str, params: Any) -> Callable[[Any], str]:
        """Give the `input` by which a rule runs again when its `params` change.

        Snakemake remembers `params` only in .snakemake/, and a profile may tell it to ignore them.
        A stamp is a small file that holds them, and is written only when they change.

        Parameters
        ----------
        name : str
            The stamp's name in results/stamps/, with all the rule's wildcards.
        params : callable or a JSON value
            What the rule has as `params`, such as the result of `job`.

        Returns
        -------
        callable
            A function of the rule's wildcards, which returns the stamp's path.
        """

        @_short_errors()
        def path(wildcards: Any) -> str:
            file = Path(f"{self.root}results/stamps/{name.format(**wildcards)}.json")
            values = params(wildcards) if callable(params) else params
            return write_stamp(file, [], {"params": values}).as_posix()

        return path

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
        # With -P, a policy's file such as random.py hides no module.
        return f"{shlex.quote(sys.executable)} -P -m liverqueue.{module}"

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
            files += self._inputs.data_files
        if given.get("paper"):
            files += sorted(Path(given["paper"]).glob("*.*"))
        return files


def load(values: dict[str, Any]) -> Inputs:
    """Check a run's config as a whole, with the files that it names."""
    with _short_errors():
        config = Config.of(values, "config: ").checked("config: ")
        if not Path(config.data).is_dir():
            raise InputError(f"config: data is {config.data!r}, which is not a folder")
        paths = [config.data, config.output, *config.policies, config.warmup_policy]
        if any("{" in path or "}" in path for path in paths if path):
            raise InputError("config: a path holds braces, which Snakemake cannot use. Rename it")
        check_writable(config.root() / "results" / provenance.LAST_RUN)
        check_sources(Path(config.data))
        inputs = Inputs(config).with_defaults()
        for scenario in inputs.config.scenarios().values():
            inputs.config.policy_files(scenario)
    return inputs


def _record_results_of_release(snakemake: Any, root: Path) -> None:
    """Version 0.4 kept no record of its outputs. Where it ran, they are taken as they stand."""
    logs = root / "results/logs"
    if (logs / "calibration.log").exists() and not (logs / outputs.RECORD).exists():
        patterns = "results/**/*", "figures/*", "notebooks/executed/**/*", "report.html"
        paths = {path for pattern in patterns for path in root.glob(pattern) if path.is_file()}
        paths |= {Path(name) for job in snakemake.dag.jobs for name in (*job.output, *job.log)}
        outputs.record(path for path in paths if path.exists() and path.name != outputs.RECORD)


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
    code = re.sub(r"(?m)^\s*[%!].*", "", parameters_cell(notebook))  # without IPython's own lines
    try:
        tree = ast.parse(code)
    except SyntaxError as error:
        raise InputError(f"{notebook}: its cell of parameters has an error: {error}") from None
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


@contextlib.contextmanager
def _short_errors() -> Iterator[None]:
    """Bad input ends the run with its message, and without a traceback."""
    try:
        yield
    except (InputError, liverpaper.InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(BAD_INPUT_STATUS) from None
