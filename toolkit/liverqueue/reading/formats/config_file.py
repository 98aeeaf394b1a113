"""Read a YAML config file, without the implicit types that would misread a registry's codes."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from ...files.errors import InputError
from .decoding import read_text

NULLS = ("null", "Null", "NULL", "None", "none", "~", "")


def read_values(path: Path) -> dict[str, Any]:
    """The keys and values of a config or a layout, not yet checked.

    By YAML 1.2's failsafe schema every value is text, such as 010 or `no`, until an option's own
    check gives it a type. A key that stands twice is an error.
    """
    try:
        text, problems = read_text(path)
        values = YAML(typ="base", pure=True).load(text) or {}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its path") from None
    except YAMLError as error:
        cause = " ".join(str(error).partition("To suppress")[0].split())
        raise InputError(f"{path} is not valid YAML: {cause}") from None
    if problems:
        raise InputError(*problems)
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold lines of the form `key: value`")
    return {key: None if value in NULLS else value for key, value in values.items()}
