"""Keep the values under `exclude` and `regroup` out of all that is stored: they may be ids.

What is stored in their place says where they are, and only the reader of the data looks them up.
"""

import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...files.errors import InputError
from .config_file import read_values

KEYS = ("exclude", "regroup")
REFERENCE = re.compile(r"<values in (.+)>")
COMMAND_LINE = "--config"
VARIABLE = "LIVERQUEUE_PRIVATE_VALUES"  # by which a job gets those of the command line


def withheld(options: Mapping[str, Any], source: str = "your config") -> dict[str, Any]:
    """The options, with a reference to their `source` in place of those values."""
    if source == COMMAND_LINE:
        os.environ[VARIABLE] = json.dumps({key: options.get(key) for key in KEYS})
    return _replaced(options, lambda *_: [f"<values in {source}>"])


def looked_up(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with the values in place of each reference."""

    def values_of(key: str, reason: str, column: str, values: Any) -> Any:
        if not (len(values) == 1 and (reference := REFERENCE.fullmatch(values[0]))):
            return values
        source = reference[1]
        try:
            if source == COMMAND_LINE:
                return json.loads(os.environ[VARIABLE])[key][reason][column]
            return read_values(Path(source))[key][reason][column]
        except (InputError, LookupError, TypeError):
            raise InputError(
                f"{key}: {reason}: the values of {column} are not stored with results, and cannot "
                f"be found in {source}. Give them again"
            ) from None

    return _replaced(options, values_of)


def _replaced(options: Mapping[str, Any], new: Callable[..., Any]) -> dict[str, Any]:
    """Replace each column's values. An entry of another form is left for the config's check."""
    options = dict(options)
    for key in KEYS:
        rules = options.get(key)
        if isinstance(rules, dict) and all(isinstance(rule, dict) for rule in rules.values()):
            options[key] = {
                reason: {name: new(key, reason, name, values) for name, values in rule.items()}
                for reason, rule in rules.items()
            }
    return options
