"""The parameters of a notebook that is run outside the workflow, and what it says about them."""

from pathlib import Path
from typing import Any, NamedTuple

from ..files import last_run, provenance
from ..files.errors import InputError
from ..files.output import literal
from ..reading.models.policy_file import policy_files, policy_name
from .configuration import NOTEBOOK_REPLICATIONS, Config
from .parameters import notebook_parameters

CONFIG_FILE = Path("config.yaml")
# The parameters that may be left open. Those that name something to write never follow the study.
FOLLOWED = (
    *Config.model_fields.keys() - {"output"},
    *("data_options", "settings", "results", "scenarios", "reference", "paper"),
    *("policy", "shortage"),
)
# With any of these set, a notebook's results are not to be set beside the paper's.
CHANGE_THE_STUDY = {"data", "data_options", "settings", "warmup_policy"}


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

    chosen_run = last_run.read_last_run(Path(given["results"])) if "results" in given else None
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
    config = Config.read(CONFIG_FILE) if CONFIG_FILE.is_file() else Config.of({})
    return config.model_copy(update={"data": str(given.get("data", config.data))})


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
    run = last_run.read_last_run(results)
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

    changed = [name for name, digest in run.data_files.items() if _hash_of(Path(name)) != digest]
    rules = provenance.hashes(policy_files([*config.policies, config.warmup_policy]))
    changed += [name for name, digest in rules.items() if run.policy_files.get(name) != digest]
    if not changed:
        return []
    warning = (
        f"Warning: the results in {folder} were made before a change to "
        f"{', '.join(dict.fromkeys(changed))}. Run the study again."
    )
    return [literal(warning)]


def _hash_of(path: Path) -> str | None:
    return provenance.hashes([path])[path.name] if path.is_file() else None


def _other_run(results: Path) -> str:
    """Two sentences on the study's latest run, if its results are in another folder."""
    patterns = [f"{root}results/{last_run.FILE}" for root in ("", "*/", "runs/*/")]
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
