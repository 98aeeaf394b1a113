"""Check the config against config.schema.yaml, and add the defaults."""

import sys
from difflib import get_close_matches
from math import isnan
from pathlib import Path
from typing import Any

sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]  # as in execute.py

import yaml
from jsonschema import Draft202012Validator

from . import InputError
from .policies import POLICIES

SCHEMA = Path("config.schema.yaml")
WORDS = {"null": None, "none": None, "~": None, "": None, "true": True, "false": False}
MORE = "The toolkit takes more keys and values: run the same command in toolkit/."


def given_to(workflow: Any) -> dict[str, Any]:
    """The config as it was written, where a later file wins, and then --config."""
    given: dict[str, Any] = {}
    for path in "config.yaml", *workflow.config_settings.configfiles:
        given |= yaml.load(Path(path).read_bytes(), yaml.BaseLoader) or {}  # else 015 would be 13
    check_command_line(workflow.config_settings.config)
    return given | workflow.config_settings.config


def checked(given: dict[str, Any]) -> dict[str, Any]:
    """The whole config. A key that is left out, or null, has its default."""
    schemas = yaml.safe_load(SCHEMA.read_bytes())["properties"]
    config = {key: schema["default"] for key, schema in schemas.items()}
    for key, value in given.items():
        if key not in schemas:
            close = get_close_matches(str(key), schemas, n=1)
            fix = f"Did you mean {close[0]}?" if close else "Remove it."
            raise InputError(f"config: the paper's workflow has no key {key!r}. {fix} {MORE}")
        value = _typed(value, is_path=key in ("data", "output"))
        if value is None:
            continue
        if not Draft202012Validator(schemas[key]).is_valid(value):
            raise InputError(f"config: {key} is {value!r}. {schemas[key]['description']} {MORE}")
        config[key] = int(value) if schemas[key].get("type") == "integer" else value
    if config["cohort_years"] > config["study_years"]:
        raise InputError("config: cohort_years exceeds study_years. Shorten the cohort")
    return config


def check_command_line(config: dict[str, Any]) -> None:
    """Refuse what Snakemake would drop or misread in silence. `config` is what it has read."""
    pairs = [word.partition("=") for word in sys.argv]
    for flags in ("--config", "-C"), ("--configfile", "--configfiles"):
        if sum(key in flags for key, _, _ in pairs) > 1:
            raise InputError(f"Snakemake keeps only the last {flags[0]}. Put all after one")
    for key, _, text in pairs:
        value = config.get(key)
        if key in ("data", "output") and isinstance(value, int | float) and str(value) != text:
            raise InputError(f"Snakemake reads {key}={text} as a number. Write {key}=./{text}")


def _typed(value: Any, is_path: bool = False) -> Any:
    """A value from its text. A policy may be in any case."""
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, float) and isnan(value):  # which would pass every limit
        return "nan"
    if not isinstance(value, str):
        return value
    if value.lower() in WORDS:
        return WORDS[value.lower()]
    if is_path:
        return Path(value).expanduser().as_posix()
    if value.replace(".", "", 1).isdecimal():
        return float(value)
    return value.upper() if value.upper() in POLICIES else value
