"""The parameters that a study's config gives a notebook, in the workflow or opened by hand."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..files import provenance
from ..files.errors import InputError
from ..files.output import literal
from ..model.settings import DataOptions, Settings
from ..reading.models.policy_file import policy_name
from .configuration import NOTEBOOK_REPLICATIONS, Config, values_of
from .inputs import Inputs
from .published import paper_folder

CONFIG_FILE = Path("config.yaml")
# The parameters that may be left open. Those that name something to write never follow the study.
FOLLOWED = (
    *Config.model_fields.keys() - {"output"},
    *("data_options", "settings", "results", "scenarios", "reference", "paper"),
    *("policy", "shortage"),
)
# With any of these set, a notebook's results are not to be set beside the paper's.
CHANGE_THE_STUDY = {"data", "data_options", "settings", "warmup_policy"}


def notebook_parameters(config: Config) -> dict[str, Any]:
    """All that any notebook may ask for. toolkit/docs/reference.md describes each."""
    results = config.root() / "results"
    return config.model_dump(mode="json") | {
        "data_options": config.only(DataOptions).model_dump(mode="json"),
        "settings": config.only(Settings).model_dump(),
        "results": results.as_posix(),
        "check_file": (results / "check.json").as_posix(),
        "scenarios": list(config.scenarios()),
        "reference": config.reference(),
        "paper": paper_folder(config),
    }


class Followed(NamedTuple):
    """The values of the parameters that were left open, and the paragraphs that explain them."""

    values: dict[str, Any]
    paragraphs: list[str]


def follow(variables: dict[str, Any], needs_model: bool) -> Followed:
    """Fill in those of a notebook's parameters that are `...`."""
    parameters = _parameters(variables)
    given = {name: value for name, value in parameters.items() if value is not ...}
    if len(given) == len(parameters):
        return Followed({}, [])

    chosen_run = provenance.read_last_run(Path(given["results"])) if "results" in given else None
    config = Config.of(chosen_run.config) if chosen_run else _config_of_folder(given)
    values = _values(config, given, is_scenario="policy" in parameters)
    results = Path(given.get("results", values["results"]))
    if "results" not in given and needs_model and not (results / "model").is_dir():
        raise InputError(
            f"This notebook follows {CONFIG_FILE}, whose results folder {results.as_posix()} has "
            f"no model yet. Run `snakemake --cores 8` first. {_other_run(results)}".strip()
        )
    if not chosen_run and results != Path(values["results"]):  # nothing is known of these results
        values |= {"scenarios": None, "paper": None}

    paragraphs = [_what_is_followed(results, given, follows_a_run=chosen_run is not None)]
    paragraphs += _warnings(config, results)
    if "results" not in given and (other_run := _other_run(results)):
        paragraphs.append(literal(other_run))
    return Followed({name: values[name] for name in parameters if name not in given}, paragraphs)


def _parameters(variables: dict[str, Any]) -> dict[str, Any]:
    """A notebook's parameters, without the variables that its later cells have left behind."""
    present = [name for name in sorted(FOLLOWED) if name in variables]
    at_first_call = variables.setdefault("_parameter_names", present)
    names = [name for name in present if name in at_first_call or variables[name] is ...]
    return {name: variables[name] for name in names}


def _config_of_folder(given: dict[str, Any]) -> Config:
    """The study's config, or the defaults. Other `data` have a results folder of their own."""
    values = values_of([CONFIG_FILE] if CONFIG_FILE.is_file() else [])
    if "data" in given:
        values["data"] = str(given["data"])
    config = Config.of(values, f"{CONFIG_FILE}: ").checked(f"{CONFIG_FILE}: ")
    with suppress(InputError):  # the notebook reports bad data itself, if it reads them
        return Inputs(config).with_defaults().config
    return config.completed(has_own_score=False, follows_practice=False)


def _values(config: Config, given: dict[str, Any], is_scenario: bool) -> dict[str, Any]:
    """What the workflow would give the notebook, as far as that fits the parameters given."""
    values = notebook_parameters(config)
    if is_scenario:  # with the seed that it has, or would have, in the study
        policy = str(given.get("policy", config.policies[0]))
        shortage = given.get("shortage", config.shortages[-1])
        alone = config.model_copy(update={"policies": [policy], "shortages": [shortage]})
        (scenario,) = alone.scenarios().values()
        values |= config.options(scenario, batch=0)
        values["replications"] = min(config.replications, NOTEBOOK_REPLICATIONS)
    if "policies" in given:
        names = [policy_name(policy) for policy in given["policies"] if isinstance(policy, str)]
        if values["reference"] not in names:
            values |= {"reference": None, "status_quo": None}
    if CHANGE_THE_STUDY.intersection(given):
        values["paper"] = None
    return values


def _what_is_followed(results: Path, given: dict[str, Any], follows_a_run: bool) -> str:
    folder = literal(results.as_posix())
    if follows_a_run:
        source = f"the config and the results of the last run in **{folder}**"
    elif CONFIG_FILE.is_file():
        source = f"**{CONFIG_FILE}** and the results in **{folder}**"
    else:
        source = f"the defaults, since there is no {CONFIG_FILE}, and the results in **{folder}**"
    own = [f"`{name}`" for name in given if name != "results"]
    exception = f", except for your own {', '.join(own)}" if own else ""
    return f"This notebook follows {source}{exception}."


def _warnings(config: Config, results: Path) -> list[str]:
    """Say so if the results were made from another config, or from files that have changed."""
    run = provenance.read_last_run(results)
    if run is None:
        return []
    folder = results.as_posix()
    keys = config.model_dump(mode="json")
    if other_keys := [key for key, value in keys.items() if run.config.get(key, value) != value]:
        warning = (
            f"Warning: the last run in {folder} had other values of {', '.join(other_keys)}, from "
            f"--config, --configfile or an earlier {CONFIG_FILE}. This notebook does not follow "
            f"them. {_how_to_follow(results)} Or run the study again."
        )
        return [literal(warning)]

    changed = _changed_since(run, Inputs(config), results)
    if not changed:
        return []
    warning = (
        f"Warning: the results in {folder} were made before a change to {', '.join(changed)}. "
        "Run the study again."
    )
    return [literal(warning)]


def _changed_since(run: provenance.LastRun, inputs: Inputs, results: Path) -> list[str]:
    """The inputs that are not those of the model's provenance, or of the last run's stamp."""
    made_from = provenance.read_provenance(results / "model").get("inputs", {}) | run.policy_files
    changed = []
    with suppress(InputError, OSError):  # results may be shared without their data
        for path in dict.fromkeys([*inputs.data_files, *inputs.policy_files]):
            digest = provenance.hashes([path])[path.name]
            if made_from.get(path.name, digest) != digest:
                changed.append(path.as_posix())
        if not changed and run.private_values not in (None, inputs.private_hash):
            changed.append("exclude or regroup")
    return changed


def _other_run(results: Path) -> str:
    """Two sentences on the study's latest run, if its results are in another folder."""
    patterns = [f"{root}results/{provenance.LAST_RUN}" for root in ("", "*/", "runs/*/")]
    records = [path for pattern in patterns for path in Path().glob(pattern)]
    latest = max(records, key=lambda path: path.stat().st_mtime, default=None)
    if latest is None or latest.parent.resolve() == results.resolve():
        return ""
    return (
        f"It does not follow the latest run, in {latest.parent.as_posix()}, whose config came from "
        f"--config, --configfile or an earlier {CONFIG_FILE}. {_how_to_follow(latest.parent)}"
    )


def _how_to_follow(results: Path) -> str:
    return f'To follow that run, set the parameter results to "{results.as_posix()}".'
